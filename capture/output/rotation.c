/* SPDX-License-Identifier: GPL-2.0-or-later
 * When to start the next file and what to call it, as dumpcap does. */
#include "capture/output/rotation.h"

#include "capture/core/error.h"

#include <inttypes.h>
#include <stddef.h>
#include <string.h>

#define LARGEST_VALUE 2e9

typedef struct {
    const char *prefix;
    size_t offset; /* of a 64-bit member of LtRotation */
    double unit;
} Condition;

static const Condition conditions[] = {
    {"filesize:", offsetof(LtRotation, bytes), 1000},
    {"packets:", offsetof(LtRotation, packets), 1},
    {"files:", offsetof(LtRotation, files), 1},
    {"duration:", offsetof(LtRotation, duration), LT_SECOND},
    {"interval:", offsetof(LtRotation, interval), LT_SECOND},
};

static const Condition *find_condition(const char *text) {
    for (size_t i = 0; i < G_N_ELEMENTS(conditions); i++) {
        if (g_str_has_prefix(text, conditions[i].prefix))
            return &conditions[i];
    }
    return NULL;
}

bool lt_rotation_is_condition(const char *text) {
    return find_condition(text);
}

bool lt_rotation_parse(LtRotation *rotation, const char *text, GError **error) {
    const Condition *condition = find_condition(text);
    char *end = NULL;
    double number = condition ? g_ascii_strtod(text + strlen(condition->prefix), &end) : 0;
    if (!condition || *end || !(number * condition->unit >= 1 && number <= LARGEST_VALUE)) {
        g_set_error(error, LT_ERROR, LT_ERROR_USAGE,
                    "\"%s\" is not a rotation condition: give filesize:KB, duration:SECONDS, interval:SECONDS, "
                    "packets:COUNT or files:COUNT, with a number above 0",
                    text);
        return false;
    }
    uint64_t value = (uint64_t)(number * condition->unit);
    memcpy((char *)rotation + condition->offset, &value, sizeof value);
    return true;
}

bool lt_rotation_due(const LtRotation *rotation, uint64_t bytes, uint64_t packets, LtTime first, LtTime time) {
    return packets &&
           ((rotation->bytes && bytes >= rotation->bytes) || (rotation->packets && packets >= rotation->packets) ||
            (rotation->duration && time - first >= rotation->duration) ||
            (rotation->interval && time / rotation->interval > first / rotation->interval));
}

char *lt_rotation_name(const char *path, uint64_t number) {
    const char *suffix = strrchr(path, '.');
    if (!suffix || strpbrk(suffix, "/" G_DIR_SEPARATOR_S))
        suffix = path + strlen(path);
    g_autoptr(GDateTime) now = g_date_time_new_now_local();
    g_autofree char *stamp = g_date_time_format(now, "%Y%m%d%H%M%S");
    return g_strdup_printf("%.*s_%05" PRIu64 "_%s%s", (int)(suffix - path), path, number, stamp, suffix);
}
