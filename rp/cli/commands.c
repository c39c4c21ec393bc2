#include "rp/cli/commands.h"

const struct command all_commands[] = {
    {"run", "[OPTION...]", "Fetch and validate the RPKI, write the outputs, and exit.", FOR_RUN, 0, 0, command_run},
    {"serve", "[OPTION...]", "The same in a cycle, serving RTR and HTTP. SIGUSR1 refreshes; SIGHUP reloads.", FOR_SERVE,
     0, 0, command_serve},
    {"inspect", "[OPTION...] FILE...", "Decode and check objects; with --cache, their chains too.", FOR_INSPECT, 1,
     SIZE_MAX, command_inspect},
    {0},
};
