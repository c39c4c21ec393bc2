#include "rrdp/proxy.h"

#include <curl/curl.h>

#include "rp/base/text.h"

static const char *proxy_url(const char *option)
{
	static const char *const variables[] = {"https_proxy", "HTTPS_PROXY", "all_proxy", "ALL_PROXY"};
	const char *url = option;
	for (size_t i = 0; !url && i < COUNT_OF(variables); i++)
		url = getenv(variables[i]);
	return url && *url ? url : NULL;
}

/* Returns the host, or NULL. The default ports are those of CURLOPT_PROXY. */
static char *split_url(const char *url, uint16_t *port)
{
	CURLU *parts = allocated(curl_url());
	char *host = NULL, *port_text = NULL, *result = NULL;
	uint64_t number = strncasecmp(url, "https:", 6) == 0 ? 443 : 1080;
	if (curl_url_set(parts, CURLUPART_URL, url, CURLU_NON_SUPPORT_SCHEME | CURLU_GUESS_SCHEME) == CURLUE_OK &&
	    curl_url_get(parts, CURLUPART_HOST, &host, 0) == CURLUE_OK) {
		struct slice rest = slice_of(host);
		result = slice_to_string(text_next_word(&rest, "[]"));
		if (curl_url_get(parts, CURLUPART_PORT, &port_text, 0) == CURLUE_OK)
			text_to_number(slice_of(port_text), UINT16_MAX, &number);
	}
	*port = (uint16_t)number;
	curl_free(host);
	curl_free(port_text);
	curl_url_cleanup(parts);
	return result;
}

bool proxy_check(const char *option, struct error *error)
{
	const char *url = proxy_url(option);
	uint16_t port = 0;
	char *host = url ? split_url(url, &port) : NULL;
	const bool sound = !url || host;
	free(host);
	/* The URL may hold a password, so it stays out of the message. */
	return sound || error_set(error, "the proxy from %s is not a URL", option ? "--proxy" : "the environment");
}

void proxy_find(const char *option, struct proxy *proxy)
{
	*proxy = (struct proxy){.url = proxy_url(option)};
	char *host = proxy->url ? split_url(proxy->url, &proxy->port) : NULL;
	if (host)
		address_resolve(slice_of(host), &proxy->addresses, &(struct fault){0});
	free(host);
}

bool proxy_is_at(const struct proxy *proxy, const struct prefix *address, uint16_t port)
{
	FOR_EACH (known, &proxy->addresses)
		if (port == proxy->port && prefix_compare(known, address) == 0)
			return true;
	return false;
}
