"""The yardstick for the service's speed: a FastAPI route that does nothing, run by the same server in the same way."""

import typer
from fastapi import FastAPI

from moderation.service.http.routes import NO_TELEMETRY
from moderation.service.serving import listening, run

app = FastAPI(telemetry=NO_TELEMETRY)


@app.post("/v1/comments")
async def nothing() -> dict[str, str]:
    return {}


def main(port: int = 0) -> None:
    listener = listening("127.0.0.1", port)
    print(f"Serving at http://127.0.0.1:{listener.getsockname()[1]}/", flush=True)
    run(app, listener)


if __name__ == "__main__":
    typer.run(main)
