/* The JSON API under /api/, which docs/http.md describes. */
#pragma once

#include "output/http/reply.h"
#include "output/http/view.h"

/* `path` is what follows "/api/". */
struct reply api_reply(struct MHD_Connection *connection, const struct service_view *view, const char *path);
