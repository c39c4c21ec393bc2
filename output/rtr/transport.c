#include "output/rtr/transport.h"

#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <sys/epoll.h>
#include <unistd.h>

enum { KEEPALIVE_IDLE_SECONDS = 300 };

static bool check_loaded(int result, const char *path, struct error *error)
{
	if (result == 1)
		return true;
	const unsigned long code = ERR_get_error();
	const char *reason = ERR_SYSTEM_ERROR(code) ? strerror(ERR_GET_REASON(code)) : ERR_reason_error_string(code);
	ERR_clear_error();
	return error_set(error, "%s: cannot be used for TLS: %s", path, reason ? reason : "unknown cause");
}

SSL_CTX *transport_tls_context(const char *certificate, const char *key, const char *client_ca, struct error *error)
{
	SSL_CTX *context = allocated(SSL_CTX_new(TLS_server_method()));
	SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION);
	SSL_CTX_set_mode(context,
	                 SSL_MODE_ENABLE_PARTIAL_WRITE | SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER | SSL_MODE_RELEASE_BUFFERS);
	SSL_CTX_set_options(context, SSL_OP_NO_RENEGOTIATION | SSL_OP_NO_TICKET | SSL_OP_IGNORE_UNEXPECTED_EOF);
	/* A resumed session would skip the check of the router's address. */
	SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
	SSL_CTX_set_num_tickets(context, 0);
	SSL_CTX_set_default_passwd_cb_userdata(context, "");
	if (client_ca)
		SSL_CTX_set_verify(context, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, NULL);
	if (check_loaded(SSL_CTX_use_certificate_chain_file(context, certificate), certificate, error) &&
	    check_loaded(SSL_CTX_use_PrivateKey_file(context, key, SSL_FILETYPE_PEM), key, error) &&
	    check_loaded(SSL_CTX_check_private_key(context), key, error) &&
	    (!client_ca || check_loaded(SSL_CTX_load_verify_file(context, client_ca), client_ca, error)))
		return context;
	SSL_CTX_free(context);
	return NULL;
}

struct transport transport_open(int socket, SSL_CTX *tls, const struct prefix *peer)
{
	const int on = 1, idle = KEEPALIVE_IDLE_SECONDS;
	setsockopt(socket, SOL_SOCKET, SO_KEEPALIVE, &on, sizeof on);
	setsockopt(socket, IPPROTO_TCP, TCP_KEEPIDLE, &idle, sizeof idle);
	setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
	struct transport transport = {.socket = socket, .awaits = EPOLLIN};
	if (!tls)
		return transport;
	transport.tls = allocated(SSL_new(tls));
	if (!SSL_set_fd(transport.tls, socket) ||
	    !X509_VERIFY_PARAM_set1_ip(SSL_get0_param(transport.tls), peer->address, family_bits(peer->family) / 8U))
		out_of_memory();
	SSL_set_accept_state(transport.tls);
	return transport;
}

static size_t judge_plain(struct transport *transport, ssize_t moved, uint32_t event)
{
	transport->awaits = moved > 0 || (moved < 0 && (errno == EAGAIN || errno == EINTR)) ? event : 0;
	return (size_t)LARGER(moved, 0);
}

static size_t judge_tls(struct transport *transport, int result)
{
	if (result > 0)
		return (size_t)result;
	const int cause = SSL_get_error(transport->tls, result);
	const long verdict = SSL_get_verify_result(transport->tls);
	transport->awaits = (cause == SSL_ERROR_WANT_READ ? EPOLLIN : 0) | (cause == SSL_ERROR_WANT_WRITE ? EPOLLOUT : 0);
	if (cause == SSL_ERROR_SSL)
		transport->failure =
		    verdict == X509_V_OK ? ERR_reason_error_string(ERR_peek_error()) : X509_verify_cert_error_string(verdict);
	ERR_clear_error();
	return 0;
}

size_t transport_read(struct transport *transport, uint8_t *bytes, size_t size)
{
	if (transport->tls)
		return judge_tls(transport, SSL_read(transport->tls, bytes, (int)size));
	return judge_plain(transport, recv(transport->socket, bytes, size, 0), EPOLLIN);
}

size_t transport_write(struct transport *transport, struct slice bytes)
{
	if (transport->tls)
		return judge_tls(transport, SSL_write(transport->tls, bytes.data, (int)bytes.size));
	return judge_plain(transport, send(transport->socket, bytes.data, bytes.size, MSG_NOSIGNAL), EPOLLOUT);
}

bool transport_has_input(const struct transport *transport)
{
	return (transport->tls && SSL_has_pending(transport->tls)) || recv(transport->socket, &(char){0}, 1, MSG_PEEK) > 0;
}

void transport_finish(struct transport *transport)
{
	if (transport->tls && transport->awaits && SSL_is_init_finished(transport->tls))
		SSL_shutdown(transport->tls);
	ERR_clear_error();
	SSL_free(transport->tls);
	transport->tls = NULL;
	shutdown(transport->socket, SHUT_WR);
}

void transport_close(struct transport *transport)
{
	transport_finish(transport);
	close(transport->socket);
}
