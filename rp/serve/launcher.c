#include "rp/serve/launcher.h"

#include "rp/base/channel.h"
#include "rp/base/process.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <unistd.h>

enum { GRACE_SECONDS = 60 };

struct launcher {
	const struct launcher_setup *setup;
	int server;
	pid_t cycle; /* 0 if none is under way */
	int progress;
	int64_t deadline_ms;
};

static void tell(const struct launcher *launcher, enum launcher_news news, struct slice details)
{
	struct buffer message = {0};
	buffer_byte(&message, (uint8_t)news);
	buffer_append(&message, details);
	channel_send(launcher->server, buffer_slice(&message));
	buffer_free(&message);
}

static void tell_status(const struct launcher *launcher, int status)
{
	tell(launcher, NEWS_CYCLE_ENDED, slice_at(&(uint8_t){(uint8_t)SMALLER(status, STATUS_FAILED)}, 1));
}

static void start_cycle(struct launcher *launcher, enum launcher_order order)
{
	const struct plan *plan = launcher->setup->plan;
	struct error error;
	int ends[2];
	const bool connected = process_channel(ends, &error);
	const pid_t child = connected ? process_fork(&error) : -1;
	if (child == 0) {
		close(launcher->server);
		close(ends[0]);
		const struct cycle_request request = {order == ORDER_TIMED_CYCLE, order == ORDER_ACCEPTING_CYCLE, ends[1]};
		exit((int)cycle_run(plan, launcher->setup->cache, request));
	}
	if (connected)
		close(ends[1]);
	if (child < 0) {
		if (connected)
			close(ends[0]);
		log_problem("%s", error.text);
		tell_status(launcher, STATUS_FAILED);
		return;
	}
	/* The cycle keeps its own deadlines, and may start again once; this one is for when it hangs itself. */
	const int64_t seconds =
	    2 * (int64_t)plan->fetch.total_seconds + 3 * (int64_t)plan->validation_seconds + GRACE_SECONDS;
	*launcher = (struct launcher){launcher->setup, launcher->server, child, ends[0], monotonic_ms() + 1000 * seconds};
}

/* The channel closes when the cycle's own children are gone too, so the next cycle has the cache to itself. */
static int end_cycle(struct launcher *launcher, bool by_force)
{
	if (!launcher->cycle)
		return STATUS_FINE;
	if (by_force)
		kill(launcher->cycle, SIGKILL);
	const int status = process_wait(launcher->cycle);
	while (descriptor_await(launcher->progress, monotonic_ms() + 5000) && read(launcher->progress, &(char){0}, 1) > 0)
		continue;
	close(launcher->progress);
	launcher->cycle = 0;
	return status;
}

static void follow_cycle(struct launcher *launcher, bool late)
{
	if (!late && read(launcher->progress, &(char){0}, 1) > 0) {
		tell(launcher, NEWS_TABLE, SLICE(""));
		return;
	}
	const int status = end_cycle(launcher, late);
	if (status > STATUS_FAILED)
		log_problem("the cycle %s; the last table stays in service", late ? "hung" : "crashed");
	tell_status(launcher, status);
}

static void reload(struct launcher *launcher)
{
	struct live_settings *live = xcalloc(1, sizeof *live);
	struct error error;
	if (launcher->setup->reload(launcher->setup->context, live, &error)) {
		end_cycle(launcher, true);
		log_set_verbosity(live->verbosity);
		tell(launcher, NEWS_RELOADED, slice_at(live, sizeof *live));
	} else {
		log_problem("%s; the old settings stay in force", error.text);
		tell(launcher, NEWS_RELOAD_FAILED, SLICE(""));
	}
	free(live);
}

static _Noreturn void obey(struct launcher launcher)
{
	for (;;) {
		struct pollfd events[] = {{.fd = launcher.server, .events = POLLIN},
		                          {.fd = launcher.cycle ? launcher.progress : -1, .events = POLLIN}};
		poll(events, COUNT_OF(events), launcher.cycle ? 1000 : -1);
		if (launcher.cycle && (events[1].revents || monotonic_ms() > launcher.deadline_ms))
			follow_cycle(&launcher, !events[1].revents);
		uint8_t order = 0;
		if (!events[0].revents)
			continue;
		if (read(launcher.server, &order, 1) != 1)
			break;
		if (order == ORDER_RELOAD)
			reload(&launcher);
		else if (!launcher.cycle)
			start_cycle(&launcher, (enum launcher_order)order);
	}
	end_cycle(&launcher, true);
	exit(STATUS_FINE);
}

int launcher_start(const struct launcher_setup *setup, bool spare, int other_channel, struct error *error)
{
	int ends[2];
	if (!process_channel(ends, error))
		return -1;
	/* Not process_fork(): these keep the server's signals blocked, and end by themselves when it has gone. */
	const pid_t child = fork();
	if (child == 0) {
		if (spare && fork() != 0)
			_exit(STATUS_FINE);
		close(ends[0]);
		if (other_channel >= 0)
			close(other_channel);
		setup->prepare(setup->context);
		obey((struct launcher){.setup = setup, .server = ends[1]});
	}
	if (child < 0)
		error_system(error, "cannot start a process");
	else if (spare)
		process_wait(child);
	close(ends[1]);
	if (child < 0)
		close(ends[0]);
	return child < 0 ? -1 : ends[0];
}
