from veilroute.web.guard import guarded_router

router = guarded_router("queries")
