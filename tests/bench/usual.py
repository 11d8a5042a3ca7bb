"""The usual alternative: Connexion validates against 3GPP's OpenAPI, and a dict is the store."""

import gc
import os
import secrets
import sys
from pathlib import Path

import connexion
import uvicorn

from tests.bench.bodies import API, collection

port, stored = int(sys.argv[1]), {}


async def create(afId, body):
    link = f"http://127.0.0.1:{port}{collection(afId)}/{secrets.token_hex(20)}"
    stored[link] = {"self": link, **body}
    return stored[link], 201, {"Location": link, "Content-Type": "application/json"}


app = connexion.AsyncApp(__name__)
app.add_api(
    Path(os.environ["NEF_3GPP_OPENAPI"], "TS29522_ServiceParameter.yaml"),
    base_path=f"/{API}/v1",
    resolver=connexion.Resolver(lambda _: create),
)
gc.freeze()  # as the gateway does
uvicorn.run(app, host="127.0.0.1", port=port, loop="uvloop", http="httptools", access_log=False)
