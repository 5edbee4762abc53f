/* SPDX-License-Identifier: GPL-2.0-or-later
 * Keeps the sightings in the order of their packets, which costs half of what Wireshark's per-packet data does. */
#include "plugins/pil/follow-sightings.h"

#define CHUNK 1024
#define BLOCK 16384

_Static_assert(sizeof(LtPilSighting) + sizeof(LtPilFinding) + sizeof(LtPilTransfer) <= 100,
               "a packet that is a whole transfer keeps at most 100 bytes");

static wmem_array_t *chunks;
static uint32_t count;
static uint8_t *spare;
static size_t spare_size;

static void forget(void) {
    chunks = wmem_array_new(wmem_file_scope(), sizeof(LtPilSighting *));
    count = 0;
    spare_size = 0;
}

void lt_pil_sightings_register(void) {
    register_init_routine(forget);
}

uint32_t lt_pil_sighting_count(void) {
    return count;
}

LtPilSighting *lt_pil_sighting(uint32_t index) {
    return *(LtPilSighting **)wmem_array_index(chunks, index / CHUNK) + index % CHUNK;
}

LtPilSighting *lt_pil_sighting_add(const packet_info *pinfo, bool opens_packet) {
    if (count % CHUNK == 0) {
        LtPilSighting *chunk = wmem_alloc_array(wmem_file_scope(), LtPilSighting, CHUNK);
        wmem_array_append_one(chunks, chunk);
    }
    LtPilSighting *sighting = lt_pil_sighting(count++);
    *sighting = (LtPilSighting){.packet = pinfo->num, .opens_packet = opens_packet, .place = PIL_NO_PLACE};
    return sighting;
}

/* A packet that a read filter drops gives its number to the next, so the last packet with a number is the one. */
uint32_t lt_pil_sightings_of(const packet_info *pinfo, uint32_t *first) {
    uint32_t end = 0;
    for (uint32_t limit = count; end < limit;) {
        uint32_t middle = PINFO_FD_VISITED(pinfo) ? end + (limit - end) / 2 : limit - 1;
        if (lt_pil_sighting(middle)->packet <= pinfo->num)
            end = middle + 1;
        else
            limit = middle;
    }
    if (end == 0 || lt_pil_sighting(end - 1)->packet != pinfo->num)
        return 0;
    for (*first = end - 1; !lt_pil_sighting(*first)->opens_packet;)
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

static LtPilFinding *add_finding(LtPilSighting *sighting, LtPilFindingKind kind, LtPilAddress device,
                                 size_t data_size) {
    LtPilFinding **last = &sighting->findings;
    while (*last)
        last = &(*last)->next;
    *last = keep(sizeof **last + data_size);
    **last = (LtPilFinding){.device = device, .kind = kind};
    return *last;
}

void lt_pil_found(LtPilSighting *sighting, LtPilFindingKind kind, LtPilAddress device, unsigned number) {
    add_finding(sighting, kind, device, 0)->number = (uint16_t)number;
}

void *lt_pil_found_data(LtPilSighting *sighting, LtPilFindingKind kind, LtPilAddress device, size_t size) {
    return add_finding(sighting, kind, device, size) + 1;
}

const LtPilTransfer *lt_pil_completed(const LtPilSighting *sighting) {
    for (const LtPilFinding *finding = sighting->findings; finding; finding = finding->next)
        if (finding->kind == PIL_FOUND_TRANSFER)
            return lt_pil_finding_data(finding);
    return NULL;
}
