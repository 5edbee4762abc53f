/* SPDX-License-Identifier: GPL-2.0-or-later
 * The kinds of fault. The recorder reports them, and the plugins register the same rows as expert items. */
#pragma once

#include <string.h>

/* A Warning or an Error means that the user should look, so a healthy link has none. */
typedef enum { LT_SEVERITY_CHAT, LT_SEVERITY_NOTE, LT_SEVERITY_WARNING, LT_SEVERITY_ERROR } LtSeverity;

/* Wireshark's expert groups. */
typedef enum {
    LT_GROUP_PROTOCOL,
    LT_GROUP_CHECKSUM,
    LT_GROUP_SEQUENCE,
    LT_GROUP_RESPONSE_CODE,
    LT_GROUP_UNDECODED,
    LT_GROUP_REASSEMBLE,
} LtFaultGroup;

typedef struct {
    const char *name; /* the display filter name, in full: "probel08.no_reply" */
    LtFaultGroup group;
    LtSeverity severity;
    const char *summary;
    const char *tag; /* a few words for a protocol that also marks the fault in Info, or NULL */
    /* The value of linetap.fault, such as "no_reply", where that is not the last part of `name`. */
    const char *word;
} LtFault;

static inline const char *lt_fault_word(const LtFault *fault) {
    return fault->word ? fault->word : strrchr(fault->name, '.') + 1;
}
