/* SPDX-License-Identifier: GPL-2.0-or-later
 * Groups faults into incidents, for the health table and for the report. */
#include "capture/core/incident.h"

#define WORKING_TIME (2 * LT_SECOND)
#define WORKING_PACKETS 10 /* what stands for that time in a capture without times */

/* Traffic that shows that something works. */
typedef struct {
    bool listed; /* it is a device that can be heard, and not a place such as a line */
    uint64_t packets;
    LtTime last;
    GPtrArray *waiting; /* of Run: those that have seen none of it since their last fault */
    GHashTable *runs;   /* a device's, by word */
} Witness;

typedef struct {
    LtIncident incident;
    uint64_t last_packet;
    Witness *witness;
    uint64_t packets_before; /* the witness's, at the last fault */
    bool waiting;
    LtTime resumed; /* when the witness was first heard after that */
} Run;

struct LtIncidents {
    GHashTable *devices; /* of Witness, by name */
    Witness *anyone;
    Witness *dialogue; /* heard whenever the sender changes */
    const Witness *last_sender;
    uint64_t count;
};

static Witness *new_witness(void) {
    Witness *witness = g_new0(Witness, 1);
    witness->waiting = g_ptr_array_new();
    witness->runs = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
    return witness;
}

static void free_witness(void *data) {
    Witness *witness = data;
    g_ptr_array_unref(witness->waiting);
    g_hash_table_unref(witness->runs);
    g_free(witness);
}

LtIncidents *lt_incidents_new(void) {
    LtIncidents *incidents = g_new0(LtIncidents, 1);
    incidents->devices = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, free_witness);
    incidents->anyone = new_witness();
    incidents->dialogue = new_witness();
    return incidents;
}

void lt_incidents_free(LtIncidents *incidents) {
    g_hash_table_unref(incidents->devices);
    free_witness(incidents->anyone);
    free_witness(incidents->dialogue);
    g_free(incidents);
}

static Witness *find_device(LtIncidents *incidents, const char *name) {
    Witness *device = g_hash_table_lookup(incidents->devices, name);
    if (!device) {
        device = new_witness();
        g_hash_table_insert(incidents->devices, g_strdup(name), device);
    }
    return device;
}

/* The packet that shows a fault is no sign of work. */
static void hear(Witness *witness, uint64_t count, LtMoment moment) {
    witness->packets += count;
    witness->last = moment.end;
    for (unsigned i = witness->waiting->len; i--;) {
        Run *run = witness->waiting->pdata[i];
        if (run->last_packet == moment.packet) {
            run->packets_before = witness->packets;
        } else {
            run->waiting = false;
            run->resumed = moment.start;
            g_ptr_array_remove_index_fast(witness->waiting, i);
        }
    }
}

void lt_incidents_heard(LtIncidents *incidents, const char *device, uint64_t count, LtMoment moment) {
    Witness *sender = find_device(incidents, device);
    sender->listed = true;
    if (!count)
        return;
    hear(sender, count, moment);
    hear(incidents->anyone, count, moment);
    if (sender != incidents->last_sender)
        hear(incidents->dialogue, count, moment);
    incidents->last_sender = sender;
}

/* A device that is heard only just after one fault, or only just before the next, may have done no more than
 * acknowledge the requests that it then failed. */
static bool has_ended(const Run *run, LtTime now) {
    if (now + WORKING_TIME < run->incident.start)
        return true;
    if (run->waiting)
        return false;
    if (!now && !run->incident.end)
        return run->witness->packets - run->packets_before >= WORKING_PACKETS;
    return now - run->resumed >= WORKING_TIME && run->witness->last - run->incident.end >= WORKING_TIME;
}

/* What is never heard, such as a line, works while the link does. But requests alone do not show that replies come. */
static Witness *choose_witness(LtIncidents *incidents, Witness *device, const char *word) {
    if (device->listed)
        return device;
    return g_str_equal(word, "no_reply") ? incidents->dialogue : incidents->anyone;
}

static void await_work(Run *run, Witness *witness) {
    if (run->waiting && run->witness != witness)
        g_ptr_array_remove_fast(run->witness->waiting, run);
    if (!run->waiting || run->witness != witness)
        g_ptr_array_add(witness->waiting, run);
    run->witness = witness;
    run->waiting = true;
    run->packets_before = witness->packets;
}

LtIncident *lt_incidents_add(LtIncidents *incidents, const char *device, const char *word, uint64_t count,
                             LtMoment moment) {
    Witness *culprit = find_device(incidents, device);
    Run *run = g_hash_table_lookup(culprit->runs, word);
    if (!run) {
        run = g_new0(Run, 1);
        g_hash_table_insert(culprit->runs, g_strdup(word), run);
    }
    if (!run->incident.number || has_ended(run, moment.start))
        run->incident = (LtIncident){.number = ++incidents->count, .start = moment.start};
    run->incident.end = MAX(run->incident.end, moment.end);
    run->incident.count += count;
    run->last_packet = moment.packet;
    await_work(run, choose_witness(incidents, culprit, word));
    return &run->incident;
}

uint64_t lt_incidents_count(const LtIncidents *incidents) {
    return incidents->count;
}
