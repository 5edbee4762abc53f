/* SPDX-License-Identifier: GPL-2.0-or-later
 * Keeps the PDUs in the order of their packets, which costs half of what Wireshark's per-packet data does. */
#include "plugins/pil/pdu.h"

#define CHUNK 1024
#define BLOCK 16384

_Static_assert(sizeof(LtPilPdu) + sizeof(LtPilResult) + sizeof(LtPilTransfer) <= 100,
               "a packet that is a whole transfer keeps at most 100 bytes");

static wmem_array_t *chunks;
static uint32_t count;
static uint8_t *spare;
static size_t spare_size;

static void forget(void) {
    chunks = wmem_array_new(wmem_file_scope(), sizeof(LtPilPdu *));
    count = 0;
    spare_size = 0;
}

void lt_pil_pdus_register(void) {
    register_init_routine(forget);
}

uint32_t lt_pil_pdu_count(void) {
    return count;
}

LtPilPdu *lt_pil_pdu(uint32_t index) {
    return *(LtPilPdu **)wmem_array_index(chunks, index / CHUNK) + index % CHUNK;
}

LtPilPdu *lt_pil_pdu_add(const packet_info *pinfo, bool opens_packet) {
    if (count % CHUNK == 0) {
        LtPilPdu *chunk = wmem_alloc_array(wmem_file_scope(), LtPilPdu, CHUNK);
        wmem_array_append_one(chunks, chunk);
    }
    LtPilPdu *pdu = lt_pil_pdu(count++);
    *pdu = (LtPilPdu){.packet = pinfo->num, .opens_packet = opens_packet, .place = PIL_NO_PLACE};
    return pdu;
}

/* A packet that a read filter drops gives its number to the next, so the last packet with a number is the one. */
uint32_t lt_pil_pdus_of(const packet_info *pinfo, uint32_t *first) {
    uint32_t end = 0;
    for (uint32_t limit = count; end < limit;) {
        uint32_t middle = PINFO_FD_VISITED(pinfo) ? end + (limit - end) / 2 : limit - 1;
        if (lt_pil_pdu(middle)->packet <= pinfo->num)
            end = middle + 1;
        else
            limit = middle;
    }
    if (end == 0 || lt_pil_pdu(end - 1)->packet != pinfo->num)
        return 0;
    for (*first = end - 1; !lt_pil_pdu(*first)->opens_packet;)
        --*first;
    return end - *first;
}

/* Most results are smaller than wmem's own overhead, so they are cut from blocks. */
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

static LtPilResult *add_result(LtPilPdu *pdu, LtPilResultKind kind, LtPilAddress device, size_t data_size) {
    LtPilResult **last = &pdu->results;
    while (*last)
        last = &(*last)->next;
    *last = keep(sizeof **last + data_size);
    **last = (LtPilResult){.device = device, .kind = kind};
    return *last;
}

void lt_pil_found(LtPilPdu *pdu, LtPilResultKind kind, LtPilAddress device, unsigned number) {
    add_result(pdu, kind, device, 0)->number = (uint16_t)number;
}

void *lt_pil_found_data(LtPilPdu *pdu, LtPilResultKind kind, LtPilAddress device, size_t size) {
    return add_result(pdu, kind, device, size) + 1;
}

void lt_pil_found_fault(LtPilPdu *pdu, LtPilFinding finding) {
    *(LtPilFinding *)lt_pil_found_data(pdu, PIL_FOUND_FAULT, LT_PIL_NOBODY, sizeof finding) = finding;
}

const LtPilTransfer *lt_pil_completed(const LtPilPdu *pdu) {
    for (const LtPilResult *result = pdu->results; result; result = result->next)
        if (result->kind == PIL_FOUND_TRANSFER)
            return lt_pil_result_data(result);
    return NULL;
}
