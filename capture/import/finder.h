/* SPDX-License-Identifier: GPL-2.0-or-later
 * Finds the links in a capture of another kind of traffic, such as USB or TCP, so that one can be chosen. */
#pragma once

#include "capture/import/format.h"

/* It owns its strings and its state. */
typedef struct {
    char *option;      /* that chooses it: "--stream 3" */
    char *description; /* "TCP from 10.0.0.1:49152 to 10.0.0.2:2000" */
    char *assumption;  /* for the user, if it is taken; or NULL */
    char *question;    /* what must be known before it can be read; or NULL */
    uint64_t bytes;
    bool named;    /* by the user's options */
    bool doubtful; /* it may be no serial link at all */
    const LtFormat *format;
    void *state; /* that each parse starts with, which points to nothing that must be freed */
} LtCandidate;

typedef struct {
    bool (*takes)(int linktype);
    void *(*start)(void);
    bool (*see)(void *self, const LtPcapPacket *packet, GError **error);
    /* Appends to an array of LtCandidate. */
    bool (*list)(void *self, const LtImportChoice *choice, GArray *candidates, GError **error);
    void (*free)(void *self);
} LtFinder;

extern const LtFinder lt_finder_usb, lt_finder_tcp;
