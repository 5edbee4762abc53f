/* SPDX-License-Identifier: GPL-2.0-or-later
 * Overhears a USB serial adapter through Linux's usbmon. It reads sysfs and /dev/usbmonN, and never opens the port. */
#include "capture/core/error.h"
#include "capture/import/usb/chip.h"
#include "capture/import/usb/descriptors.h"
#include "capture/os/clocks.h"
#include "capture/os/ports.h"
#include "capture/os/posix.h"
#include "capture/source/source.h"

#include <errno.h>
#include <pcap/pcap.h>
#include <unistd.h>

/* libpcap sizes the kernel's buffer by this, and here gets the largest. */
#define SNAPSHOT 262144
#define RETRY (20 * LT_MILLISECOND)
#define CHECK_INTERVAL (250 * LT_MILLISECOND)
/* More than the kernel's buffer holds, so only a bus that is busier than we can read leaves any behind. */
#define MOST_AT_ONCE 32768

typedef struct {
    LtSource source;
    GPtrArray *ports; /* as they were at the last connection */
    const LtPort *port;
    bool anonymous, heard;
    pcap_t *pcap;
    LtUsbAdapter adapter;
    LtTime checked_at;
    unsigned dropped;
} Usb;

static char *read_attribute(const LtPort *port, const char *name, gsize *size) {
    g_autofree char *path = g_build_filename(port->socket, name, NULL);
    char *text = NULL;
    return g_file_get_contents(path, &text, size, NULL) ? text : NULL;
}

/* 0 if the adapter has gone. */
static unsigned read_number(const LtPort *port, const char *name) {
    g_autofree char *text = read_attribute(port, name, NULL);
    return text ? (unsigned)g_ascii_strtoull(text, NULL, 10) : 0;
}

static bool describe_port(const LtPort *port, LtUsbPort *usb, GError **error) {
    const LtUsbChip *chip = lt_usb_chip_of_driver(port->driver);
    gsize size = 0;
    g_autofree char *descriptors = chip ? read_attribute(port, "descriptors", &size) : NULL;
    LtUsbDescription description = {0};
    lt_usb_describe(&description, (const uint8_t *)descriptors, size);
    g_auto(GStrv) model = g_strsplit(port->model, ":", -1);
    for (size_t i = 0; i < description.port_count && g_strv_length(model) > 2; i++) {
        *usb = description.ports[i];
        if (usb->interface != (int)g_ascii_strtoull(model[2], NULL, 16))
            continue;
        usb->chip = chip;
        lt_usb_place_port(usb, &description, read_number(port, "busnum"), read_number(port, "devnum"));
        return true;
    }
    g_set_error(error, LT_ERROR, LT_ERROR_FAILED,
                "%s is not an FTDI, CDC-ACM, CP210x, CH341 or PL2303 adapter on USB (its driver is %s): to watch "
                "another program's use of it, use --relay",
                port->device, port->driver);
    return false;
}

static bool check_usbmon(unsigned bus, GError **error) {
    g_autofree char *device = g_strdup_printf("/dev/usbmon%u", bus);
    if (access(device, R_OK) == 0)
        return true;
    if (errno == ENOENT)
        g_set_error(error, LT_ERROR, LT_ERROR_FAILED,
                    "there is no %s, since the kernel's USB monitor is not loaded: run \"sudo modprobe usbmon\"",
                    device);
    else
        g_set_error(error, LT_ERROR, LT_ERROR_FAILED,
                    "you may not read %s: run \"sudo setfacl -m u:%s:r %s\". That shows you every device on the bus, a "
                    "keyboard too, until the computer restarts",
                    device, g_get_user_name(), device);
    return false;
}

static pcap_t *open_usbmon(unsigned bus, GError **error) {
    char why[PCAP_ERRBUF_SIZE] = "";
    g_autofree char *name = g_strdup_printf("usbmon%u", bus);
    pcap_t *pcap = pcap_create(name, why);
    if (pcap && pcap_set_snaplen(pcap, SNAPSHOT) == 0 && pcap_activate(pcap) >= 0 &&
        pcap_setnonblock(pcap, 1, why) == 0)
        return pcap;
    g_set_error(error, LT_ERROR, LT_ERROR_FAILED, "cannot capture on %s: %s; to do without it, use --relay", name,
                *why || !pcap ? why : pcap_geterr(pcap));
    g_clear_pointer(&pcap, pcap_close);
    return NULL;
}

/* The recorder tells of an unplugging itself, as for any source. */
static void put(const LtUsbAdapter *adapter, const LtRead *read) {
    Usb *self = adapter->user;
    LtSource *source = &self->source;
    const LtSourceContext *context = source->context;
    if (read->notice && read->notice->code == LT_NOTICE_UNPLUGGED)
        return;
    LtSerial set = adapter->serial;
    set.baud = context->baud_chosen ? 0 : set.baud;
    set.data_bits = context->framing_chosen ? 0 : set.data_bits;
    source->reported = lt_serial_overlay(&source->serial, &set);
    if (adapter->latency && adapter->latency != source->latency) {
        source->latency = adapter->latency;
        source->reported = true;
    }
    LtNotice assumed = {LT_NOTICE_COMMENT, "The port was set up before the recording began, so the line settings are "
                                           "assumed. Give --baud and --framing, or have the program open it again."};
    if (!self->heard && !adapter->serial.baud && !context->baud_chosen)
        context->hear(context->listener, &(LtRead){.line = read->line, .time = read->time, .notice = &assumed});
    self->heard = true;
    context->hear(context->listener, read);
}

static const LtPort *find_port(const Usb *self, const GPtrArray *ports, GError **error) {
    if (self->port)
        return lt_ports_find_again(ports, self->port, self->anonymous);
    const char *name = self->source.address;
    g_autofree char *path = g_path_is_absolute(name) ? g_strdup(name) : g_build_filename("/dev", name, NULL);
    const LtPort *port = lt_ports_find(ports, name);
    port = port ? port : lt_ports_find(ports, path);
    if (!port)
        g_set_error(error, LT_ERROR, LT_ERROR_FAILED,
                    "\"%s\" is not a serial port: give one from \"linetap ports\", as in usb:/dev/ttyUSB0", name);
    return port;
}

static LtConnect usb_connect(LtSource *source, LtTime now G_GNUC_UNUSED, GError **error) {
    Usb *self = (Usb *)source;
    g_autoptr(GPtrArray) ports = lt_ports_list("");
    const LtPort *port = find_port(self, ports, error);
    LtUsbPort usb;
    if (!port || !describe_port(port, &usb, error) || !check_usbmon(usb.bus, error))
        return LT_CONNECT_FAILED;
    self->pcap = open_usbmon(usb.bus, error);
    if (!self->pcap)
        return LT_CONNECT_FAILED;
    self->adapter = (LtUsbAdapter){.port = usb, .put = put, .user = self};
    self->dropped = 0;
    self->anonymous |= lt_ports_is_anonymous(ports, port);
    g_clear_pointer(&self->ports, g_ptr_array_unref);
    self->ports = g_ptr_array_ref(ports);
    self->port = port;
    source->channel = lt_channel_from_fd(pcap_get_selectable_fd(self->pcap));
    source->device = g_str_equal(port->device, source->address) ? NULL : port->device;
    source->latency = port->timer ? port->timer : LT_USB_LATENCY;
    source->hides_breaks = false;
    return LT_CONNECT_DONE;
}

/* The descriptor is libpcap's. */
static void usb_disconnect(LtSource *source) {
    g_clear_pointer(&source->channel, g_free);
    g_clear_pointer(&((Usb *)source)->pcap, pcap_close);
}

static void usb_clear(LtSource *source) {
    g_clear_pointer(&((Usb *)source)->ports, g_ptr_array_unref);
}

/* The kernel stamps each transfer by the wall clock, so reading late costs no accuracy. */
static void take_packet(u_char *user, const struct pcap_pkthdr *header, const u_char *bytes) {
    Usb *self = (Usb *)(void *)user;
    LtPcapPacket packet = {.bytes = bytes,
                           .length = header->caplen,
                           .linktype = pcap_datalink(self->pcap),
                           .big_endian = G_BYTE_ORDER == G_BIG_ENDIAN};
    LtUrb urb;
    if (!lt_urb_parse(&packet, &urb) || urb.address != self->adapter.port.address || self->adapter.gone)
        return;
    LtTime age = lt_clocks_read(LT_CLOCK_WALL) - (header->ts.tv_sec * LT_SECOND + header->ts.tv_usec * LT_MICROSECOND);
    urb.time = lt_clock_now(self->source.context->clock) - MAX(age, 0);
    lt_usb_adapter_feed(&self->adapter, &urb);
}

static void check_drops(Usb *self) {
    struct pcap_stat counts;
    if (pcap_stats(self->pcap, &counts) < 0 || counts.ps_drop == self->dropped)
        return;
    lt_source_event(&self->source, LT_NOTICE_LOST,
                    "The kernel dropped %u transfers of USB bus %u, and some may be the adapter's. Give the adapter a "
                    "bus with no disk or camera on it, or the computer less to do.",
                    counts.ps_drop - self->dropped, self->adapter.port.bus);
    self->dropped = counts.ps_drop;
}

/* A port that no program has open makes no transfer fail, so only sysfs shows that it has gone. */
static bool usb_pull(LtSource *source, LtTime now) {
    Usb *self = (Usb *)source;
    int count = 1;
    for (int total = 0; count > 0 && total < MOST_AT_ONCE; total += count)
        count = pcap_dispatch(self->pcap, -1, take_packet, (u_char *)self);
    source->readiness.readable = count > 0;
    check_drops(self);
    bool present = count >= 0 && !self->adapter.gone;
    if (now - self->checked_at >= CHECK_INTERVAL) {
        self->checked_at = now;
        present &= read_number(self->port, "devnum") == self->adapter.port.address;
    }
    if (!present || source->context->ending)
        lt_usb_adapter_flush(&self->adapter);
    return present;
}

const LtSourceKind lt_usb_kind = {
    .prefix = LT_USB_PREFIX,
    .size = sizeof(Usb),
    .latency = LT_USB_LATENCY,
    .retry = RETRY,
    .connect = usb_connect,
    .disconnect = usb_disconnect,
    .clear = usb_clear,
    .pull = usb_pull,
};
