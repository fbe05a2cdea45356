import asyncio
import shutil
import tempfile
from pathlib import Path
from typing import Annotated

from fastapi import Form, Response, UploadFile

from veilroute.db.paging import PageRequest
from veilroute.formats import export
from veilroute.formats.networks.importing import InputFile
from veilroute.formats.networks.network_json import NetworkDocument
from veilroute.formats.options import ImportOptions
from veilroute.service import networks
from veilroute.web import replies
from veilroute.web.bodies import read_upload
from veilroute.web.dry_runs import OR_AN_ERASURE, DryRun, deletion_reply
from veilroute.web.guard import ADMIN, ANY_KEY, Call, Caller, allow, guarded_router
from veilroute.web.heavy import OR_A_JOB, Heavy, Prefer
from veilroute.web.replies import CSV, GEOJSON, Json
from veilroute.web.schemas.common import ForwardPaging, MapForm, Paging, TableForm
from veilroute.web.schemas.networks import EdgePage, Network, NetworkImport, NetworkPage, NodePage
from veilroute.web.spec import schema_of

router = guarded_router("networks")

_EXAMPLE = {
    "id": "city",
    "directed": False,
    "edges": [
        {"id": "ab", "source": "a", "target": "b", "baseline": 30},
        {"id": "bc", "source": "b", "target": "c", "baseline": 45},
    ],
}
_BODY = {
    "required": True,
    "content": {"application/json": {"schema": schema_of(NetworkDocument), "example": _EXAMPLE}},
}


@router.post(
    "/v1/networks",
    status_code=201,
    response_model=Network,
    responses=OR_A_JOB,
    openapi_extra=allow(ADMIN, upload=True, requestBody=_BODY),
)
async def create_network(call: Call, prefer: Prefer = None) -> Response:
    """Everything in a network is public."""
    with Heavy(call) as heavy:
        body = await read_upload(call.request, heavy.ticket)
        return await heavy.create("import", prefer, networks.create_network, body)


@router.post(
    "/v1/networks/import",
    status_code=201,
    response_model=Network,
    responses=OR_A_JOB,
    openapi_extra=allow(ADMIN, upload=True),
)
async def import_network(
    call: Call,
    form: Annotated[NetworkImport, Form(media_type="multipart/form-data")],
    prefer: Prefer = None,
) -> Response:
    """From OpenStreetMap, GIS layers, GraphML, GMNS, TNTP, DIMACS or tables. It is all public."""
    options = ImportOptions(**form.model_dump(exclude={"id", "files"}))
    with Heavy(call) as heavy:
        folder = Path(heavy.held.enter_context(tempfile.TemporaryDirectory(prefix="veilroute-")))
        files = await asyncio.to_thread(_save, form.files, folder)
        return await heavy.create(
            "import", prefer, networks.import_network, form.id, files, options
        )


@router.get("/v1/networks", response_model=NetworkPage, openapi_extra=allow(ANY_KEY))
def list_networks(call: Call, page: Paging) -> Response:
    return Json(networks.list_networks(call.context, call.principal, page))


@router.get("/v1/networks/{network_id}", response_model=Network, openapi_extra=allow(ANY_KEY))
def get_network(call: Call, network_id: str) -> Response:
    return Json(networks.get_network(call.context, call.principal, network_id))


@router.delete(
    "/v1/networks/{network_id}",
    status_code=204,
    responses=OR_AN_ERASURE,
    openapi_extra=allow(ADMIN),
)
def delete_network(call: Call, network_id: str, query: DryRun) -> Response:
    """Only one that no dataset is on, and that holds none of their versions or releases."""
    preview = networks.delete_network(call.context, call.principal, network_id, query.dry_run)
    return deletion_reply(preview)


@router.get(
    "/v1/networks/{network_id}/edges",
    response_model=EdgePage,
    responses=replies.also_as(CSV, GEOJSON),
    openapi_extra=allow(ANY_KEY),
)
async def list_edges(
    call: Call, network_id: str, page: ForwardPaging, form: MapForm = None
) -> Response:
    return await call.runtime.exports.run(call.requester, _edges, call, network_id, page, form)


@router.get(
    "/v1/networks/{network_id}/nodes",
    response_model=NodePage,
    responses=replies.also_as(CSV),
    openapi_extra=allow(ANY_KEY),
)
async def list_nodes(
    call: Call, network_id: str, page: ForwardPaging, form: TableForm = None
) -> Response:
    return await call.runtime.exports.run(call.requester, _nodes, call, network_id, page, form)


def _save(uploads: list[UploadFile], folder: Path) -> list[InputFile]:
    """The user's file names are kept as labels, and never used as paths."""
    files = []
    for number, upload in enumerate(uploads):
        files.append(InputFile(upload.filename or f"file {number + 1}", folder / str(number)))
        with files[-1].path.open("wb") as copy:
            shutil.copyfileobj(upload.file, copy)
    return files


def _edges(call: Caller, network_id: str, page: PageRequest, form: str | None) -> Response:
    network, name = networks.load_network(call.context, network_id), f"{network_id}-edges"
    match replies.wanted_form(call.request, form):
        case "csv":
            return replies.csv_file(name, export.edge_fields(network), export.edge_records(network))
        case "geojson":
            about = {"attribution": networks.credit_of(call.context, network_id)}
            return replies.geojson_file(name, export.geojson_chunks(network, about=about))
    records = export.edge_records(network, page.position(), page.position() + page.limit)
    return replies.numbered_page(page, len(network.edge_ids), records)


def _nodes(call: Caller, network_id: str, page: PageRequest, form: str | None) -> Response:
    network, name = networks.load_network(call.context, network_id), f"{network_id}-nodes"
    if replies.wanted_form(call.request, form) == "csv":
        return replies.csv_file(name, export.NODE_FIELDS, export.node_records(network))
    records = export.node_records(network, page.position(), page.position() + page.limit)
    return replies.numbered_page(page, len(network.node_ids), records)
