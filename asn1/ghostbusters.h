/* Ghostbusters records (RFC 6493). */
#pragma once

#include "asn1/certificate.h"

void ghostbusters_check(const struct der *content, const struct certificate *ee);
