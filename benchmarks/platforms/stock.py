"""The yardstick for latency: stock Detoxify behind a plain FastAPI route, in both ways in which one is written."""

from pathlib import Path

import typer
from fastapi import FastAPI

from benchmarks.materials import stock_detoxify
from moderation.service.http.routes import NO_TELEMETRY
from moderation.service.serving import listening, run


def main(port: int = 0) -> None:
    app, model = FastAPI(telemetry=NO_TELEMETRY), stock_detoxify(Path())

    @app.post("/def")
    def in_threads(body: dict[str, str]) -> dict[str, float]:
        return {head: float(score) for head, score in model.predict(body["text"]).items()}

    @app.post("/async")
    async def one_at_a_time(body: dict[str, str]) -> dict[str, float]:
        return in_threads(body)

    listener = listening("127.0.0.1", port)
    print(f"Serving at http://127.0.0.1:{listener.getsockname()[1]}/", flush=True)
    run(app, listener)


if __name__ == "__main__":
    typer.run(main)
