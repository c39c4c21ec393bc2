#include "rp/cli/commands.h"

const struct command all_commands[] = {
    {"run", "[OPTION...]", "Fetch and validate the RPKI, write the outputs, and exit.", FOR_RUN, 0, 0, command_run},
    {"serve", "[OPTION...]", "The same in a cycle, serving RTR and HTTP. SIGUSR1 refreshes; SIGHUP reloads.", FOR_SERVE,
     0, 0, command_serve},
    {"inspect", "[OPTION...] FILE...", "Decode and check objects; with --cache, their chains too.", FOR_INSPECT, 1,
     SIZE_MAX, command_inspect},
    {"verify", "--from ROLE | --to ROLE --local-as ASN [OPTION...] [PATH...]",
     "Verify AS paths, neighbour first, from the arguments or standard input.", FOR_VERIFY, 0, SIZE_MAX,
     command_verify},
    {"audit", "[OPTION...] FILE...", "The same for every route in MRT dumps or `bgpdump -m` text.", FOR_AUDIT, 1,
     SIZE_MAX, command_audit},
    {0},
};
