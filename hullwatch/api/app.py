"""The application: its routes, and what stands before them."""

from collections.abc import Callable
from functools import partial

from fastapi import Depends, FastAPI
from fastapi.middleware.cors import CORSMiddleware
from fastapi.middleware.gzip import GZipMiddleware
from fastapi_offline import FastAPIOffline

from hullwatch import __version__
from hullwatch.api import health_routes, location_routes, logbook_routes, sync_routes, vessel_routes
from hullwatch.api.context import Context
from hullwatch.api.dashboard import serve_dashboard
from hullwatch.api.guards import Doorway, require_reader
from hullwatch.api.problems import answer_errors_as_problems, documented
from hullwatch.insight.health import Health, store_health
from hullwatch.insight.live import VesselNow
from hullwatch.model.access import ApiAccess
from hullwatch.storage.store import Store

_DESCRIPTION = (
    "Fatigue damage of a hull's monitored locations, against the seas that caused it. Stress is in MPa, "
    "time in UTC and angles in degrees. Damage 1 is the end of life. Null is unknown, never zero."
)


def create_app(
    store: Store,
    access: ApiAccess | None = None,
    health: Callable[[], Health] | None = None,
    now: Callable[[str], VesselNow] = lambda _: VesselNow(monitoring=False, items=[]),
) -> FastAPI:
    """A monitor gives `health` and `now`; without them the app serves only what the store holds."""
    access = access or ApiAccess()
    app = FastAPIOffline(
        title="Hullwatch",
        version=__version__,
        description=_DESCRIPTION,
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None},
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.context = Context(store, access, health or partial(store_health, store), now)
    answer_errors_as_problems(app)

    for routes in (vessel_routes, location_routes, logbook_routes):
        app.include_router(
            routes.router,
            prefix="/api/v1",
            dependencies=[Depends(require_reader)],
            responses=documented(401, 403, 404, 414, 422, 503),
        )
    app.include_router(sync_routes.router)
    app.include_router(health_routes.router)
    serve_dashboard(app)

    app.add_middleware(GZipMiddleware, compresslevel=4)
    app.add_middleware(Doorway, access=access)
    app.add_middleware(
        CORSMiddleware,
        allow_origins=access.cors_origins,
        allow_methods=["GET", "POST", "DELETE"],
        allow_headers=["Authorization", "Content-Type"],
        expose_headers=["Link", "Hullwatch-Notices"],
    )
    return app
