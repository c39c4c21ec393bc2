/* The small languages of option values. Each parser doubles as the option table's check. */
#pragma once

#include "rp/base/log.h"
#include "rp/run/plan.h"

/* `choices` ends with NULL. Case does not matter. */
bool value_choice(struct slice value, const char *const *choices, size_t *chosen, struct error *error);
bool value_switch(const char *value, bool *on, struct error *error);
/* These two add to what is there. */
bool value_payload_types(const char *value, payload_set *types, struct error *error);
bool value_confederation(const char *value, struct merge_rules *rules, struct error *error);
/* The path points into the value. */
bool value_output(const char *value, struct output *output, struct error *error);

bool check_time(const char *value, struct error *error);
bool check_payload_types(const char *value, struct error *error);
bool check_confederation(const char *value, struct error *error);
bool check_output(const char *value, struct error *error);
