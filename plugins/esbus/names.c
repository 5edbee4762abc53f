/* SPDX-License-Identifier: GPL-2.0-or-later
 * Names for ESbus addresses: the user's preference table, and what equipment says of itself. */
#include "plugins/common/health.h"
#include "plugins/esbus/esbus.h"
#include "plugins/esbus/esmsg/esmsg.h"

#include <epan/uat.h>

enum { MAX_NAME_CHARACTERS = 64 };

typedef struct {
    char *address;
    char *name;
} NameRow;

static NameRow *rows;
static unsigned row_count;
static GHashTable *user_names; /* by select address */

UAT_CSTRING_CB_DEF(rows, address, NameRow)
UAT_CSTRING_CB_DEF(rows, name, NameRow)

/* The select address that `text` gives in hex, or 0. */
static uint16_t parse_address(const char *text) {
    g_autofree char *copy = g_strstrip(g_strdup(text ? text : ""));
    const char *digits = g_ascii_strncasecmp(copy, "0x", 2) == 0 ? copy + 2 : copy;
    guint64 address = 0;
    if (!g_ascii_string_to_unsigned(digits, 16, LT_ESBUS_ALL_CALL, UINT16_MAX, &address, NULL) ||
        !lt_esbus_is_address_byte((uint8_t)address))
        return 0;
    return lt_esbus_select_address((uint16_t)address);
}

static bool is_name(const char *text) {
    if (!text || !*text || !g_utf8_validate(text, -1, NULL) || g_utf8_strlen(text, -1) > MAX_NAME_CHARACTERS)
        return false;
    for (; *text; text = g_utf8_next_char(text))
        if (!g_unichar_isprint(g_utf8_get_char(text)))
            return false;
    return true;
}

static LtBool check_row(void *record, char **error) {
    const NameRow *row = record;
    if (!parse_address(row->address)) {
        g_autofree char *shown = g_strescape(row->address ? row->address : "", NULL);
        *error = g_strdup_printf(
            "\"%s\" is not an ESbus address. Give two bytes in hex, each 80 or more, such as 8280.", shown);
        return false;
    }
    if (!is_name(row->name)) {
        *error = g_strdup_printf("Give %s a name of 1 to %d printable characters.", row->address, MAX_NAME_CHARACTERS);
        return false;
    }
    return true;
}

static void *copy_row(void *to, const void *from, size_t size _U_) {
    const NameRow *row = from;
    *(NameRow *)to = (NameRow){g_strdup(row->address), g_strdup(row->name)};
    return to;
}

static void free_row(void *record) {
    NameRow *row = record;
    g_free(row->address);
    g_free(row->name);
}

static void forget_names(void) {
    g_hash_table_remove_all(user_names);
}

static void index_names(void) {
    forget_names();
    for (unsigned i = 0; i < row_count; i++)
        if (parse_address(rows[i].address) && is_name(rows[i].name))
            g_hash_table_insert(user_names, GUINT_TO_POINTER(parse_address(rows[i].address)), g_strdup(rows[i].name));
}

void lt_esbus_names_register(module_t *preferences) {
    static uat_field_t fields[] = {
        UAT_FLD_CSTRING(rows, address, "Address", "A select or poll address in hex, such as 8280"),
        UAT_FLD_CSTRING(rows, name, "Name", "What to call the tributary or group"),
        UAT_END_FIELDS,
    };
    user_names = g_hash_table_new_full(NULL, NULL, NULL, g_free);
    uat_t *table =
        uat_new("ESbus Address Names", sizeof(NameRow), "esbus_names", TRUE, (void *)&rows, &row_count,
                UAT_AFFECTS_DISSECTION, NULL, copy_row, check_row, free_row, index_names, forget_names, fields);
    prefs_register_uat_preference(preferences, "names", "Address names", "Names for tributaries and groups", table);
}

const char *lt_esbus_user_name(uint16_t address) {
    return g_hash_table_lookup(user_names, GUINT_TO_POINTER(lt_esbus_select_address(address)));
}

const char *lt_esbus_name(const LtEsbusPacket *packet, uint16_t address) {
    const char *name = lt_esbus_user_name(address);
    return name ? name : lt_esmsg_equipment(packet->read.carrier->link_id, address, packet->pinfo->num);
}

char *lt_esbus_format_address(wmem_allocator_t *scope, uint16_t address, bool lone_device) {
    /* Every packet names an address, and printf would take a sixth of the time of dissecting it. */
    static const char hex[] = "0123456789ABCDEF";
    const char digits[] = {hex[address >> 12], hex[address >> 8 & 15], hex[address >> 4 & 15], hex[address & 15], '\0'};
    if (!lt_esbus_is_group(address) || lone_device)
        return wmem_memdup(scope, digits, sizeof digits);
    if (address == LT_ESBUS_ALL_CALL)
        return wmem_strdup(scope, "All");
    return wmem_strdup_printf(scope, "Group %u", lt_esbus_group_number(address));
}

const char *lt_esbus_label(const LtEsbusPacket *packet, uint16_t address) {
    wmem_allocator_t *pool = packet->pinfo->pool;
    if (!address)
        return "Tributary";
    const char *number = lt_esbus_format_address(pool, address, packet->read.links.lone_device);
    const char *name = lt_esbus_name(packet, address);
    return name ? wmem_strdup_printf(pool, "%s (%s)", number, name) : number;
}

static const char *on_link(const LtEsbusPacket *packet, const char *device) {
    uint32_t link = lt_link_number(packet->read.carrier->link_id);
    return link == 1 ? device : wmem_strdup_printf(packet->pinfo->pool, "%s on link %u", device, link);
}

const char *lt_esbus_device(const LtEsbusPacket *packet, uint16_t address) {
    if (!address)
        return NULL;
    return on_link(packet, lt_esbus_name_device(address, wmem_alloc(packet->pinfo->pool, LT_ESBUS_DEVICE_SIZE)));
}

const char *lt_esbus_controller(const LtEsbusPacket *packet) {
    return on_link(packet, ESBUS_CONTROLLER);
}

void lt_esbus_list_device(const LtEsbusPacket *packet, uint16_t address, uint64_t heard) {
    /* With one pair heard, silence means nothing, and the tributaries' pair carries no address. */
    if (!lt_health_wanted() || (lt_esbus_is_one_sided(&packet->read) ? !heard : !address))
        return;
    const char *device = address ? lt_esbus_device(packet, address) : on_link(packet, "Tributaries");
    lt_health_heard_times(packet->pinfo, device, heard);
    lt_health_label(packet->pinfo, device, lt_esbus_name(packet, address));
}
