/* SPDX-License-Identifier: GPL-2.0-or-later
 * Keeps the sightings in the order of their packets, which costs half of what Wireshark's per-packet data does. */
#include "plugins/pil/sighting.h"

#define CHUNK 1024
#define BLOCK 16384

_Static_assert(sizeof(PilSighting) + sizeof(PilFinding) + sizeof(PilTransfer) <= 100,
               "a packet that is a whole transfer keeps at most 100 bytes");

static wmem_array_t *chunks;
static uint32_t count;
static uint8_t *spare;
static size_t spare_size;

static void forget(void) {
    chunks = wmem_array_new(wmem_file_scope(), sizeof(PilSighting *));
    count = 0;
    spare_size = 0;
}

void pil_sightings_register(void) {
    register_init_routine(forget);
}

uint32_t pil_sighting_count(void) {
    return count;
}

PilSighting *pil_sighting(uint32_t index) {
    return *(PilSighting **)wmem_array_index(chunks, index / CHUNK) + index % CHUNK;
}

PilSighting *pil_sighting_add(const packet_info *pinfo, bool opens_packet) {
    if (count % CHUNK == 0) {
        PilSighting *chunk = wmem_alloc_array(wmem_file_scope(), PilSighting, CHUNK);
        wmem_array_append_one(chunks, chunk);
    }
    PilSighting *sighting = pil_sighting(count++);
    *sighting = (PilSighting){.packet = pinfo->num, .opens_packet = opens_packet, .place = PIL_NO_PLACE};
    return sighting;
}

/* A packet that a read filter drops gives its number to the next, so the last packet with a number is the one. */
uint32_t pil_sightings_of(const packet_info *pinfo, uint32_t *first) {
    uint32_t end = 0;
    for (uint32_t limit = count; end < limit;) {
        uint32_t middle = PINFO_FD_VISITED(pinfo) ? end + (limit - end) / 2 : limit - 1;
        if (pil_sighting(middle)->packet <= pinfo->num)
            end = middle + 1;
        else
            limit = middle;
    }
    if (end == 0 || pil_sighting(end - 1)->packet != pinfo->num)
        return 0;
    for (*first = end - 1; !pil_sighting(*first)->opens_packet;)
        --*first;
    return end - *first;
}

/* Most findings are smaller than wmem's own overhead, so they are cut from blocks. */
static void *keep(size_t size) {
    size = (size + sizeof(void *) - 1) / sizeof(void *) * sizeof(void *);
    if (size > BLOCK / 16)
        return wmem_alloc(wmem_file_scope(), size);
    if (size > spare_size) {
        spare = wmem_alloc(wmem_file_scope(), BLOCK);
        spare_size = BLOCK;
    }
    spare_size -= size;
    return spare + spare_size;
}

static PilFinding *add_finding(PilSighting *sighting, PilFindingKind kind, PilAddress device, size_t data_size) {
    PilFinding **last = &sighting->findings;
    while (*last)
        last = &(*last)->next;
    *last = keep(sizeof **last + data_size);
    **last = (PilFinding){.device = device, .kind = kind};
    return *last;
}

void pil_found(PilSighting *sighting, PilFindingKind kind, PilAddress device, unsigned number) {
    add_finding(sighting, kind, device, 0)->number = (uint16_t)number;
}

void *pil_found_data(PilSighting *sighting, PilFindingKind kind, PilAddress device, size_t size) {
    return add_finding(sighting, kind, device, size) + 1;
}

const PilTransfer *pil_completed(const PilSighting *sighting) {
    for (const PilFinding *finding = sighting->findings; finding; finding = finding->next)
        if (finding->kind == PIL_FOUND_TRANSFER)
            return pil_finding_data(finding);
    return NULL;
}
