/* SPDX-License-Identifier: GPL-2.0-or-later
 * When to start the next file and what to call it, as dumpcap does. */
#pragma once

#include "capture/core/link.h"

/* 0 is no limit. */
typedef struct {
    uint64_t bytes, packets, files;
    LtTime duration, interval;
} LtRotation;

/* Whether `text` starts with one of dumpcap's conditions, such as "filesize:". */
bool lt_rotation_is_condition(const char *text);
bool lt_rotation_parse(LtRotation *rotation, const char *text, GError **error);

static inline bool lt_rotation_rotates(const LtRotation *rotation) {
    return rotation->bytes || rotation->packets || rotation->duration || rotation->interval;
}

/* Whether a packet at `time` belongs in the file after one that has this size and began at `first`. */
bool lt_rotation_due(const LtRotation *rotation, uint64_t bytes, uint64_t packets, LtTime first, LtTime time);
/* "night.pcapng" gives "night_00001_20261221143000.pcapng". */
char *lt_rotation_name(const char *path, uint64_t number);
