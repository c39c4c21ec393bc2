/* Runs a program as on a kernel without Landlock and seccomp. */
#include <errno.h>
#include <seccomp.h>
#include <unistd.h>

int main(int count, char **words)
{
	scmp_filter_ctx filter = seccomp_init(SCMP_ACT_ALLOW);
	if (count > 1 && seccomp_rule_add(filter, SCMP_ACT_ERRNO(ENOSYS), SCMP_SYS(landlock_create_ruleset), 0) == 0 &&
	    seccomp_rule_add(filter, SCMP_ACT_ERRNO(ENOSYS), SCMP_SYS(seccomp), 0) == 0 && seccomp_load(filter) == 0)
		execv(words[1], words + 1);
	return 127;
}
