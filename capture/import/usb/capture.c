/* SPDX-License-Identifier: GPL-2.0-or-later
 * A capture of USB: the adapters in it, and one of them as a format. */
#include "capture/core/error.h"
#include "capture/import/finder.h"
#include "capture/import/usb/chip.h"
#include "capture/import/usb/device.h"

#define MOST_DEVICES 4096

static void put(const LtUsbAdapter *adapter, const LtRead *read) {
    LtLog *log = adapter->user;
    lt_log_tune(log, &adapter->serial, adapter->latency);
    lt_log_two_lines(log);
    lt_log_read(log, read);
}

static bool parse_packet(LtLog *log, void *state, const LtPcapPacket *packet, G_GNUC_UNUSED GError **error) {
    LtUsbAdapter *adapter = state;
    LtUrb urb;
    bool silent = !adapter->heard;
    adapter->user = log;
    if (lt_urb_parse(packet, &urb))
        lt_usb_adapter_feed(adapter, &urb);
    if (silent && adapter->heard && !adapter->told.baud)
        lt_log_remark(log, "the port was set up before the capture began, so its settings are not known; "
                           "--baud and --framing give them");
    return true;
}

static bool finish(LtLog *log, void *state, G_GNUC_UNUSED GError **error) {
    LtUsbAdapter *adapter = state;
    adapter->user = log;
    lt_usb_adapter_flush(adapter);
    return true;
}

static const LtFormat format = {
    .title = "a USB capture",
    .state_size = sizeof(LtUsbAdapter),
    .parse_packet = parse_packet,
    .finish = finish,
    .relayed = true,
    .latency = LT_USB_LATENCY,
};

static int compare_keys(const void *a, const void *b, G_GNUC_UNUSED void *user) {
    const LtUsbDevice *one = a, *other = b;
    return one->bus != other->bus ? one->bus - other->bus : one->address - other->address;
}

typedef struct {
    GTree *devices; /* each is its own key */
    LtUsbDevice key;
} Devices;

static void *start(void) {
    Devices *self = g_new0(Devices, 1);
    self->devices = g_tree_new_full(compare_keys, NULL, g_free, NULL);
    return self;
}

static void free_devices(void *self) {
    g_tree_unref(((Devices *)self)->devices);
    g_free(self);
}

/* Every device has address 0 while it is being given its own. */
static bool see(void *user, const LtPcapPacket *packet, GError **error) {
    Devices *self = user;
    LtUrb urb;
    if (!lt_urb_parse(packet, &urb) || !urb.address)
        return true;
    self->key.bus = urb.bus;
    self->key.address = urb.address;
    LtUsbDevice *device = g_tree_lookup(self->devices, &self->key);
    if (!device && g_tree_nnodes(self->devices) == MOST_DEVICES)
        return lt_log_fail(error, "there are more than the limit of %d USB devices; pick out one bus with tshark -Y",
                           MOST_DEVICES);
    if (!device) {
        device = g_memdup2(&self->key, sizeof *device);
        g_tree_insert(self->devices, device, device);
    }
    lt_usb_device_see(device, &urb);
    return true;
}

static char *chip_names(void) {
    GString *names = g_string_new(NULL);
    for (size_t i = 0; lt_usb_chips[i]; i++)
        g_string_append_printf(names, "%s%s", i ? (lt_usb_chips[i + 1] ? ", " : " or ") : "", lt_usb_chips[i]->name);
    return g_string_free(names, FALSE);
}

static bool is_named(const LtUsbPort *port, const LtImportChoice *choice) {
    unsigned endpoint = choice->endpoint;
    return choice->by_device && choice->bus == port->bus && choice->address == port->address &&
           (!choice->port || choice->port == port->number) &&
           (!endpoint || endpoint == (port->in & 0x0FU) || endpoint == port->out);
}

static char *describe(const LtUsbDevice *device, const LtUsbFinding *finding) {
    const LtUsbDescription *description = &device->description;
    GString *text = g_string_new(NULL);
    if (finding->evidence < LT_USB_PLAIN)
        g_string_append_printf(text, "%s adapter", finding->port.chip->title);
    else
        g_string_append(text, "unknown USB device");
    if (description->identified)
        g_string_append_printf(text, " %04x:%04x", description->vendor, description->product);
    if (finding->port.one_of_several)
        g_string_append_printf(text, ", port %u", finding->port.number);
    return g_string_free(text, FALSE);
}

static LtCandidate candidate_of(const LtUsbDevice *device, const LtUsbFinding *finding, const LtImportChoice *choice) {
    const LtUsbPort *port = &finding->port;
    g_autofree char *names = chip_names(), *place = g_strdup_printf("%u.%u", port->bus, port->address);
    LtUsbAdapter *adapter = g_new0(LtUsbAdapter, 1);
    adapter->port = *port;
    adapter->put = put;
    LtCandidate candidate = {.option = port->one_of_several ? g_strdup_printf("--device %s:%u", place, port->number)
                                                            : g_strdup_printf("--device %s", place),
                             .description = describe(device, finding),
                             .bytes = finding->bytes,
                             .named = is_named(port, choice),
                             .doubtful = finding->evidence >= LT_USB_PLAIN,
                             .format = &format,
                             .state = adapter};
    const char *lack = device->description.identified ? "is of no known make" : "has no descriptors in the capture";
    if (finding->evidence == LT_USB_INFERRED)
        candidate.assumption =
            g_strdup_printf("USB device %s %s, and by its traffic the chip is %s; --chip names another", place, lack,
                            port->chip->title);
    else if (finding->evidence == LT_USB_PLAIN)
        candidate.assumption = g_strdup_printf(
            "USB device %s %s, and its data is taken as plain bytes; --chip names the chip", place, lack);
    else if (finding->evidence == LT_USB_UNKNOWN)
        candidate.question = g_strdup_printf("USB device %s %s, and its traffic does not show the chip; name it with "
                                             "--chip (%s), or capture while the adapter is plugged in",
                                             place, lack, names);
    return candidate;
}

typedef struct {
    const LtImportChoice *choice;
    const LtUsbChip *chip;
    GArray *candidates;
} Listing;

static gboolean list_device(void *device, G_GNUC_UNUSED void *value, void *user) {
    const Listing *listing = user;
    LtUsbFinding found[LT_USB_MOST_PORTS];
    size_t count = lt_usb_device_ports(device, listing->chip, found);
    for (size_t i = 0; i < count; i++) {
        LtCandidate candidate = candidate_of(device, &found[i], listing->choice);
        g_array_append_val(listing->candidates, candidate);
    }
    return FALSE;
}

static bool list(void *self, const LtImportChoice *choice, GArray *candidates, GError **error) {
    Listing listing = {choice, NULL, candidates};
    for (size_t i = 0; choice->chip && lt_usb_chips[i]; i++)
        if (g_ascii_strcasecmp(choice->chip, lt_usb_chips[i]->name) == 0)
            listing.chip = lt_usb_chips[i];
    if (choice->chip && !listing.chip) {
        g_autofree char *names = chip_names();
        g_set_error(error, LT_ERROR, LT_ERROR_USAGE, "--chip cannot be \"%s\"; use %s", choice->chip, names);
        return false;
    }
    g_tree_foreach(((Devices *)self)->devices, list_device, &listing);
    return true;
}

const LtFinder lt_finder_usb = {lt_urb_takes, start, see, list, free_devices};
