/* For each neighbour: two functions, two filters that call them, and a template for each address family. */
#include "output/policy/policy.h"

static const char *const relations[ROLES] = {"USPAS_CUSTOMER", "USPAS_PEER",      "USPAS_PROVIDER",
                                             "USPAS_RS",       "USPAS_RS_CLIENT", "USPAS_COMPLEX"};

void bird_write_prefix_match(struct buffer *out, const struct prefixes *prefixes, const char *suffix)
{
	const char *joint = "";
	buffer_text(out, prefixes->count ? "" : "false");
	for (enum family family = FAMILY_IPV4; family < FAMILY_COUNT; family++) {
		size_t written = 0;
		FOR_EACH (prefix, prefixes) {
			if (prefix->family != family)
				continue;
			if (written++ == 0)
				buffer_format(out, "%s(net.type = NET_IP%d && net ~ [ ", joint, family == FAMILY_IPV4 ? 4 : 6);
			buffer_format(out, "%s%s%s", written > 1 ? ", " : "", prefix_text(prefix).text, suffix);
			joint = " || ";
		}
		buffer_text(out, written ? " ])" : "");
	}
}

static void write_caches(struct buffer *out, const struct policy *policy)
{
	if (policy->caches.count == 0) {
		buffer_format(out, "# Include it after the `bird%s` output, which defines the tables.\n",
		              policy->compiled ? "-roa" : "");
		return;
	}
	buffer_format(out, "\nroa4 table ROAS4;\nroa6 table ROAS6;\n%s", policy->compiled ? "" : "aspa table ASPAS;\n");
	FOR_EACH (cache, &policy->caches) {
		buffer_format(
		    out, "\nprotocol rpki uspas_cache%td {\n\troa4 { table ROAS4; };\n\troa6 { table ROAS6; };\n%s\tremote ",
		    cache - policy->caches.items + 1, policy->compiled ? "" : "\taspa { table ASPAS; };\n");
		address_append(out, cache->address.family, cache->address.address);
		buffer_format(out, " port %u;\n\tretry keep 30;\n}\n", cache->port);
	}
}

static void write_ingress_checks(struct buffer *out, const struct policy *policy)
{
	const char *boolean = bird_returns(policy, " -> bool");
	static const char *const states[][2] = {{"valid", "ROA_VALID"}, {"invalid", "ROA_INVALID"}};
	for (size_t i = 0; i < COUNT_OF(states); i++)
		buffer_format(out,
		              "\nfunction uspas_origin_%s(int as_number)%s\n{\n\tif net.type = NET_IP4 then return "
		              "roa_check(ROAS4, net, as_number) = %s;\n"
		              "\treturn roa_check(ROAS6, net, as_number) = %s;\n}\n",
		              states[i][0], boolean, states[i][1], states[i][1]);
	buffer_format(out,
	              "\nfunction uspas_refuse(int as_number; int fault; string cause)%s\n{\n"
	              "\tprint \"uspas: %s \", net, \" from AS\", as_number, \" \", bgp_path, \": \", cause;\n",
	              boolean, policy->tag_only ? "tagged" : "rejected");
	if (policy->tag_only)
		buffer_format(out, "\tbgp_large_community.add((%u, %u, fault));\n", policy->local, policy->tag);
	buffer_format(out, "\treturn %s;\n}\n", policy->tag_only ? "true" : "false");
	if (policy->zone)
		bird_write_zone_functions(out, policy);
	buffer_format(out,
	              "\n# The first check that the route fails, or 0\n"
	              "function uspas_fault(int as_number; int relation; bool transparent)%s\n{\n"
	              "\tif uspas_origin_invalid(bgp_path.last) then return %d;\n"
	              "\tif !transparent && bgp_path.first != as_number then return %d;\n"
	              "\tif uspas_aspa(bgp_path, relation != USPAS_PROVIDER && relation != USPAS_COMPLEX) = USPAS_INVALID "
	              "then return %d;\n"
	              "\treturn 0;\n}\n",
	              bird_returns(policy, " -> int"), CAUSE_ROA, CAUSE_FIRST_AS, CAUSE_ASPA);
	buffer_format(out,
	              "\nfunction uspas_invalid(int as_number; int fault)%s\n{\n%s"
	              "\tif fault = %d then return uspas_refuse(as_number, fault, \"ROA invalid\");\n"
	              "\tif fault = %d then return uspas_refuse(as_number, fault, \"the first AS is not the neighbour\");\n"
	              "\treturn uspas_refuse(as_number, fault, \"ASPA invalid\");\n}\n",
	              boolean, policy->zone ? "\tuspas_unmark();\n" : "", CAUSE_ROA, CAUSE_FIRST_AS);
}

static void write_egress_check(struct buffer *out, const struct policy *policy)
{
	buffer_format(out,
	              "\n# Judges the route as the neighbour will\nfunction uspas_egress(int as_number; int relation; bool "
	              "transparent)%s\n{\n"
	              "\tbgppath as_hops = bgp_path;\n\tstring cause = \"\";\n",
	              bird_returns(policy, " -> bool"));
	if (policy->members) {
		buffer_text(out, "\tas_hops = delete(as_hops, [ ");
		asns_append(out, policy->members, "");
		buffer_text(out, " ]);\n");
	}
	buffer_format(
	    out,
	    "\tif !transparent || as_hops.len = 0 then as_hops = prepend(as_hops, %u);\n"
	    "\tif uspas_aspa(as_hops, relation != USPAS_CUSTOMER && relation != USPAS_COMPLEX) = USPAS_INVALID then cause "
	    "= \"ASPA invalid\";\n"
	    "\tif uspas_origin_invalid(as_hops.last) then cause = \"ROA invalid\";\n"
	    "\tif cause != \"\" then print \"uspas: %s \", net, \" to AS\", as_number, \" \", as_hops, \": \", cause;\n",
	    policy->local, policy->tag_only ? "would not send" : "not sending");
	if (policy->tag_only)
		buffer_format(out, "\tbgp_large_community.delete([ (%u, %u, *) ]);\n", policy->local, policy->tag);
	if (policy->zone)
		buffer_text(out, "\tif source != RTS_BGP && cause = \"\" then uspas_mark();\n");
	buffer_format(out, "\treturn %s;\n}\n", policy->tag_only ? "true" : "cause = \"\"");
	buffer_format(out, "\nfunction uspas_may_announce()%s\n{\n\treturn source = RTS_BGP || ",
	              bird_returns(policy, " -> bool"));
	bird_write_prefix_match(out, &policy->neighbours->originated, "");
	buffer_text(out, ";\n}\n");
}

static void open_function(struct buffer *out, const struct policy *policy, const struct neighbour *neighbour,
                          const char *way)
{
	buffer_format(out, "function uspas_%s_as%u()%s\n{\n\tint relation = %s;\n", way, (uint32_t)neighbour->asn,
	              bird_returns(policy, " -> bool"), relations[neighbour->role]);
	for (size_t i = neighbour->exceptions.count; i-- > 0;) {
		struct exception *exception = &neighbour->exceptions.items[i];
		buffer_text(out, "\tif ");
		bird_write_prefix_match(out, &(struct prefixes){&exception->prefix, 1, 1}, "+");
		buffer_format(out, " then relation = %s;\n", relations[exception->role]);
	}
}

/* A session whose role depends on the prefix cannot declare one, so its filters do the work of RFC 9234 section 5. */
#define IS_ABOVE_OR_BESIDE "(relation = USPAS_PROVIDER || relation = USPAS_PEER || relation = USPAS_RS)"
#define IS_BELOW "(relation = USPAS_CUSTOMER || relation = USPAS_RS_CLIENT)"

static void write_otc_ingress(struct buffer *out, uint32_t asn)
{
	buffer_format(out,
	              "\tif defined(bgp_otc) && (" IS_BELOW " || (relation = USPAS_PEER && bgp_otc != %u)) then {\n"
	              "\t\tprint \"uspas: rejected \", net, \" from AS%u \", bgp_path, \": leaked past OTC\";\n"
	              "\t\treturn false;\n\t}\n"
	              "\tif " IS_ABOVE_OR_BESIDE " && !defined(bgp_otc) then bgp_otc = %u;\n",
	              asn, asn, asn);
}

static void write_otc_egress(struct buffer *out, uint32_t local)
{
	buffer_format(out,
	              "\tif " IS_ABOVE_OR_BESIDE " && defined(bgp_otc) then return false;\n"
	              "\tif (" IS_BELOW " || relation = USPAS_PEER) && !defined(bgp_otc) then bgp_otc = %u;\n",
	              local);
}

static void write_functions(struct buffer *out, const struct policy *policy, const struct neighbour *neighbour)
{
	const uint32_t asn = (uint32_t)neighbour->asn;
	const char *transparent = neighbour->transparent ? "true" : "false";
	const bool server = neighbour_is_ever(neighbour, ROLE_RS);
	open_function(out, policy, neighbour, "from");
	buffer_format(out, "\tint fault = uspas_fault(%u, relation, %s);\n", asn, server ? transparent : "false");
	if (policy->tag_only)
		buffer_format(out, "\tbgp_large_community.delete([ (%u, %u, *) ]);\n", policy->local, policy->tag);
	if (policy->zone && !asns_contain(&policy->zone->members, asn))
		buffer_text(out, "\tuspas_unmark();\n");
	if (neighbour->exceptions.count)
		write_otc_ingress(out, asn);
	buffer_format(out, "\tif fault != 0 then return uspas_invalid(%u, fault);\n", asn);
	if (policy->zone)
		bird_write_zone_import(out, policy, neighbour);
	buffer_text(out, "\treturn true;\n}\n");
	open_function(out, policy, neighbour, "to");
	if (neighbour->exceptions.count)
		write_otc_egress(out, policy->local);
	buffer_format(out, "\treturn uspas_egress(%u, relation, %s);\n}\n", asn, server ? "false" : transparent);
}

static void write_templates(struct buffer *out, const struct policy *policy, const struct neighbour *neighbour)
{
	const uint32_t asn = (uint32_t)neighbour->asn;
	const char *role = policy_local_role(neighbour, true);
	buffer_format(out,
	              "filter uspas_import_as%u { if uspas_from_as%u() then accept; reject; }\n"
	              "filter uspas_export_as%u { if uspas_may_announce() && uspas_to_as%u() then accept; reject; }\n",
	              asn, asn, asn, asn);
	for (int version = 4; version <= 6; version += 2) {
		buffer_format(out, "template bgp uspas_as%u_ipv%d {\n\tlocal as %u;\n\tneighbor as %u;\n", asn, version,
		              policy->local, asn);
		if (role)
			buffer_format(out, "\tlocal role %s;\n", role);
		if (neighbour->transparent && neighbour_is_ever(neighbour, ROLE_RS_CLIENT))
			buffer_text(out, "\trs client;\n");
		buffer_format(out,
		              "\tipv%d { import table on; export table on; import keep filtered on; import filter "
		              "uspas_import_as%u; export filter uspas_export_as%u; };\n}\n",
		              version, asn, asn);
	}
}

void policy_write_bird(struct buffer *out, const struct policy *policy)
{
	policy_write_heading(out, policy);
	write_caches(out, policy);
	buffer_byte(out, '\n');
	for (enum role role = ROLE_CUSTOMER; role < ROLES; role++)
		buffer_format(out, "define %s = %d;\n", relations[role], role);
	bird_write_aspa_function(out, policy);
	write_ingress_checks(out, policy);
	write_egress_check(out, policy);
	FOR_EACH (neighbour, policy->neighbours) {
		policy_write_neighbour_comment(out, neighbour);
		write_functions(out, policy, neighbour);
		write_templates(out, policy, neighbour);
	}
}
