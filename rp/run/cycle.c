#include "rp/run/cycle.h"

#include "rp/base/files.h"
#include "rp/run/anchors.h"
#include "rp/run/children.h"
#include "rp/run/hook.h"
#include "rp/run/publish.h"
#include "rp/run/summary.h"
#include "rp/table/drop.h"
#include "rp/table/saved.h"

static struct validation_settings settings_for(const struct plan *plan, struct cycle_request request)
{
	struct validation_settings settings = plan->validation;
	settings.anchors = &plan->anchors;
	settings.policy = &plan->fetch.policy;
	if (request.on_timer && settings.fetch_mode == FETCH_ALL)
		settings.fetch_mode = FETCH_DUE;
	return settings;
}

static void finish_table(const struct plan *plan, const struct cache *cache, bool accept_drop, struct table *table)
{
	struct table previous;
	table_load(cache->table, &previous);
	table->failed |= report_count_failed_anchors(&table->report) == plan->anchors.count;
	drop_guard(table, &previous, accept_drop || table->failed ? DROP_NEVER_HELD : plan->max_drop);
	table->built = table->failed ? previous.built : timestamp_now();
	table_free(&previous);
	merge_rules_free(&table->rules);
	table->rules = merge_rules_copy(&plan->rules);
	if (!plan->as0_tals)
		table_hide_as0_anchors(table);
	slurm_apply(&plan->slurm, table);
	table_settle(table);
}

enum status cycle_run(const struct plan *plan, const struct cache *cache, struct cycle_request request)
{
	const struct validation_settings settings = settings_for(plan, request);
	const int64_t start_ms = monotonic_ms();
	struct table table = {0};
	struct error error = {"no trust anchor gave anything"};
	const bool validated =
	    publish_check(&plan->outputs, &error) && children_validate(plan, &settings, cache, &table, &error);
	table.failed = !validated;
	finish_table(plan, cache, request.accept_drop, &table);
	table.milliseconds = (uint32_t)(monotonic_ms() - start_ms);
	summary_log_problems(&table);
	if (plan->summary && validated)
		summary_print(&table);

	enum status status = STATUS_FINE;
	if (table.failed || !anchors_save(cache->anchors, &settings, &error) ||
	    !publish_table(&plan->outputs, cache, &table, &error)) {
		log_problem("%s; the outputs are untouched", error.text);
		table.failed = true;
		publish_metrics_alone(&plan->outputs, &table);
		status = STATUS_FAILED;
	} else {
		if (request.progress >= 0)
			descriptor_write_all(request.progress, SLICE("."));
		if (report_count_failed_anchors(&table.report) || report_total(&table.report, TALLY_HELD_BACK))
			status = STATUS_BAD_NEWS;
		if (!hook_run(plan, cache, &table, &error)) {
			log_problem("%s", error.text);
			status = STATUS_BAD_NEWS;
		}
	}
	table_free(&table);
	return status;
}
