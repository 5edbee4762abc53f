/* SPDX-License-Identifier: GPL-2.0-or-later
 * Expert items that also count in the health table, tshark -z linetap,health. */
#include "plugins/common/health.h"

#include "capture/core/names.h"
#include "plugins/common/carrier.h"
#include "plugins/common/fields.h"

static const int groups[] = {
    [LT_GROUP_PROTOCOL] = PI_PROTOCOL,   [LT_GROUP_CHECKSUM] = PI_CHECKSUM,
    [LT_GROUP_SEQUENCE] = PI_SEQUENCE,   [LT_GROUP_RESPONSE_CODE] = PI_RESPONSE_CODE,
    [LT_GROUP_UNDECODED] = PI_UNDECODED, [LT_GROUP_REASSEMBLE] = PI_REASSEMBLE,
};
static const int severities[] = {[LT_SEVERITY_CHAT] = PI_CHAT,
                                 [LT_SEVERITY_NOTE] = PI_NOTE,
                                 [LT_SEVERITY_WARNING] = PI_WARN,
                                 [LT_SEVERITY_ERROR] = PI_ERROR};

typedef struct {
    const expert_field_info *info;
    const char *word;
} Registered;

static wmem_map_t *registered; /* by expert_field */
static int ett_fault = -1;

static void remember(const ei_register_info *info, const LtFault *fault) {
    if (!registered) {
        static int *const subtrees[] = {&ett_fault};
        proto_register_subtree_array(subtrees, G_N_ELEMENTS(subtrees));
        registered = wmem_map_new(wmem_epan_scope(), g_direct_hash, g_direct_equal);
    }
    const Registered kind = {&info->eiinfo, lt_fault_word(fault)};
    wmem_map_insert(registered, info->ids, wmem_memdup(wmem_epan_scope(), &kind, sizeof kind));
}

void lt_register_faults(int proto, const LtFault *faults, expert_field *ids, size_t count) {
    ei_register_info *infos = wmem_alloc_array(wmem_epan_scope(), ei_register_info, count);
    size_t named = 0;
    for (size_t i = 0; i < count; i++) {
        const LtFault *fault = &faults[i];
        ids[i] = (expert_field)EI_INIT;
        if (!fault->name)
            continue;
        infos[named] = (ei_register_info){&ids[i],
                                          {lt_filter_name(proto, fault->name), groups[fault->group],
                                           severities[fault->severity], fault->summary, EXPFILL}};
        remember(&infos[named++], fault);
    }
    expert_register_field_array(expert_register_protocol(proto), infos, (int)named);
}

static int health_tap(void) {
    static int tap;
    if (!tap)
        tap = find_tap_id(LT_HEALTH_TAP);
    return tap;
}

bool lt_health_wanted(void) {
    return have_tap_listener(health_tap());
}

enum { QUEUED_EVENTS, LASTING };

static int owner(void) {
    static int proto;
    if (!proto)
        proto = proto_get_id_by_filter_name("linetap");
    return proto;
}

void lt_health_lasting(packet_info *pinfo, LtTime length) {
    length = CLAMP(length, 0, UINT32_MAX * LT_SECOND);
    p_remove_proto_data(pinfo->pool, pinfo, owner(), LASTING);
    p_add_proto_data(pinfo->pool, pinfo, owner(), LASTING, wmem_memdup(pinfo->pool, &length, sizeof length));
}

static LtMoment moment_of(packet_info *pinfo) {
    const LtTime *length = p_get_proto_data(pinfo->pool, pinfo, owner(), LASTING);
    LtTime start = lt_frame_time(pinfo);
    return (LtMoment){pinfo->num, start, start + (length ? *length : 0)};
}

/* What the packet has queued so far, by fault and device. */
static wmem_map_t *queued_events(packet_info *pinfo) {
    wmem_map_t *events = p_get_proto_data(pinfo->pool, pinfo, owner(), QUEUED_EVENTS);
    if (!events) {
        events = wmem_map_new(pinfo->pool, wmem_str_hash, g_str_equal);
        p_add_proto_data(pinfo->pool, pinfo, owner(), QUEUED_EVENTS, events);
    }
    return events;
}

/* Wireshark queues only 5,000 items for a packet, and a TCP segment can hold more messages. So like events share one.
 */
static void report(packet_info *pinfo, LtHealthEvent event) {
    event.device = wmem_strdup(pinfo->pool, event.device ? event.device : "");
    event.label = event.label ? wmem_strdup(pinfo->pool, event.label) : NULL;
    event.moment = moment_of(pinfo);
    char *key = wmem_strconcat(pinfo->pool,
                               event.label    ? "="
                               : event.filter ? event.filter
                                              : "",
                               " ", event.device, " ", event.cause ? event.cause : "?", event.suspected, NULL);
    wmem_map_t *events = queued_events(pinfo);
    LtHealthEvent *queued = wmem_map_lookup(events, key);
    if (queued) {
        event.count += queued->count;
        event.text = queued->text;
        event.teaches |= queued->teaches;
    } else {
        queued = wmem_new(pinfo->pool, LtHealthEvent);
        wmem_map_insert(events, key, queued);
        tap_queue_packet(health_tap(), pinfo, queued);
    }
    *queued = event;
}

/* The linetap plugin registers these fields, and each plugin finds them by name. */
static void add_word(proto_tree *tree, const char *name, int *field, const char *word) {
    if (!*field)
        *field = proto_registrar_get_id_byname(name);
    if (word && *field > 0)
        lt_add_string(tree, *field, NULL, word);
}

static void add_words(proto_item *item, const char *word, const char *device, const char *cause) {
    static int hf_fault, hf_device, hf_cause;
    proto_tree *tree = proto_item_add_subtree(item, ett_fault);
    add_word(tree, LT_FIELD_FAULT, &hf_fault, word);
    add_word(tree, LT_FIELD_DEVICE, &hf_device, device && *device ? device : LT_WHOLE_LINK);
    add_word(tree, LT_FIELD_CAUSE, &hf_cause, cause);
}

/* `event` has the device, the cause and the count. Without `text`, the item has the fault's summary. */
static void flag(packet_info *pinfo, proto_item *item, expert_field *expert, LtHealthEvent event, const char *text) {
    const Registered *kind = wmem_map_lookup(registered, expert);
    expert_add_info_format(pinfo, item, expert, "%s", text ? text : kind->info->summary);
    if (item && kind->info->severity >= PI_WARN)
        add_words(item, kind->word, event.device, event.cause);
    event.fault = kind->info->summary;
    event.filter = kind->info->name;
    event.severity = kind->info->severity;
    event.word = kind->word;
    if (!lt_health_wanted())
        return;
    event.text = wmem_strdup(pinfo->pool, text ? text : kind->info->summary);
    report(pinfo, event);
}

void lt_flag(packet_info *pinfo, proto_item *item, expert_field *expert, const char *device) {
    flag(pinfo, item, expert, (LtHealthEvent){device, .count = 1}, NULL);
}

void lt_flag_format(packet_info *pinfo, proto_item *item, expert_field *expert, const char *device, const char *format,
                    ...) {
    va_list arguments;
    va_start(arguments, format);
    flag(pinfo, item, expert, (LtHealthEvent){device, .count = 1}, wmem_strdup_vprintf(pinfo->pool, format, arguments));
    va_end(arguments);
}

void lt_flag_times(packet_info *pinfo, proto_item *item, expert_field *expert, const char *device, uint64_t count,
                   const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    flag(pinfo, item, expert, (LtHealthEvent){device, .count = count},
         wmem_strdup_vprintf(pinfo->pool, format, arguments));
    va_end(arguments);
}

void lt_flag_caused(packet_info *pinfo, proto_item *item, expert_field *expert, const char *device, const char *cause,
                    const char *text) {
    flag(pinfo, item, expert, (LtHealthEvent){device, .count = 1, .cause = cause}, text);
}

void lt_flag_suspected(packet_info *pinfo, proto_item *item, expert_field *expert, const char *device,
                       const char *cause, const char *text) {
    flag(pinfo, item, expert, (LtHealthEvent){device, .count = 1, .suspected = cause}, text);
}

void lt_health_heard_times(packet_info *pinfo, const char *device, uint64_t count) {
    static uint64_t name_changes;
    if (lt_health_wanted())
        report(pinfo, (LtHealthEvent){.device = device, .count = count, .teaches = name_changes != lt_names_changes()});
    name_changes = lt_names_changes();
}

void lt_health_heard(packet_info *pinfo, const char *device) {
    lt_health_heard_times(pinfo, device, 1);
}

void lt_health_label(packet_info *pinfo, const char *device, const char *label) {
    if (label && lt_health_wanted())
        report(pinfo, (LtHealthEvent){.device = device, .label = label});
}

void lt_health_responses(packet_info *pinfo, const char *device, LtResponses responses) {
    if (!device || !responses.count || !lt_health_wanted())
        return;
    const LtHealthEvent event = {.device = wmem_strdup(pinfo->pool, device), .responses = responses};
    tap_queue_packet(health_tap(), pinfo, wmem_memdup(pinfo->pool, &event, sizeof event));
}

void lt_health_missing(packet_info *pinfo, int64_t bytes) {
    const LtHealthEvent event = {.device = "", .missing = bytes};
    if (bytes && lt_health_wanted())
        tap_queue_packet(health_tap(), pinfo, wmem_memdup(pinfo->pool, &event, sizeof event));
}
