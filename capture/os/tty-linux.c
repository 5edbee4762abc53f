/* SPDX-License-Identifier: GPL-2.0-or-later
 * Serial ports and pseudo-terminals on Linux. It uses termios2, for any baud rate, and so not <termios.h>. */
#include "capture/core/error.h"
#include "capture/os/posix.h"
#include "capture/os/tty.h"

#include <asm/termbits.h>
#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <linux/major.h>
#include <linux/serial.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#define PARITY_FLAGS (PARENB | PARODD | CMSPAR)
#define SETTLING_MICROSECONDS 2000
#define BAUD_TOLERANCE 0.03

struct LtTty {
    LtChannel channel;
    char *path;
    bool pseudo, marks, counts, lowered_latency;
    struct termios2 saved;
    LtLineCounts counted;
};

/* Programs that use plain termios can read back only these. */
static const struct {
    uint32_t baud;
    tcflag_t flag;
} named_rates[] = {
    {300, B300},       {600, B600},       {1200, B1200},     {2400, B2400},     {4800, B4800},
    {9600, B9600},     {19200, B19200},   {38400, B38400},   {57600, B57600},   {115200, B115200},
    {230400, B230400}, {460800, B460800}, {500000, B500000}, {921600, B921600}, {1000000, B1000000},
};

static const struct {
    char letter;
    tcflag_t flags;
} parities[] = {{'E', PARENB}, {'O', PARENB | PARODD}, {'S', PARENB | CMSPAR}, {'M', PARITY_FLAGS}};

static struct termios2 raw_settings(const struct termios2 *old, const LtSerial *serial) {
    static const tcflag_t sizes[] = {CS5, CS6, CS7, CS8};
    struct termios2 raw = {.c_line = old->c_line, .c_ispeed = serial->baud, .c_ospeed = serial->baud};
    tcflag_t rate = BOTHER;
    for (size_t i = 0; i < G_N_ELEMENTS(named_rates); i++)
        if (named_rates[i].baud == serial->baud)
            rate = named_rates[i].flag;
    raw.c_cflag = rate | CREAD | CLOCAL | (old->c_cflag & HUPCL) | sizes[CLAMP(serial->data_bits, 5, 8) - 5];
    if (serial->stop_bits > 1)
        raw.c_cflag |= CSTOPB;
    for (size_t i = 0; i < G_N_ELEMENTS(parities); i++)
        if (parities[i].letter == serial->parity)
            raw.c_cflag |= parities[i].flags;
    raw.c_cc[VMIN] = 1;
    return raw;
}

/* A driver that cannot do as asked sets something else, and says nothing. */
static bool took_settings(const LtTty *tty, const struct termios2 *wanted) {
    struct termios2 got;
    if (tty->pseudo || ioctl(tty->channel.fd, TCGETS2, &got) != 0)
        return true;
    return !((got.c_cflag ^ wanted->c_cflag) & (CSIZE | PARITY_FLAGS)) &&
           ABS((double)got.c_ospeed - wanted->c_ospeed) <= BAUD_TOLERANCE * wanted->c_ospeed;
}

static bool apply(LtTty *tty, unsigned long request, const LtSerial *serial, GError **error) {
    struct termios2 raw = raw_settings(&tty->saved, serial);
    /* Only with neither flag does the tty layer pass on a byte that its driver has flagged as a BREAK. */
    raw.c_iflag = tty->marks ? PARMRK | INPCK : 0;
    if (ioctl(tty->channel.fd, request, &raw) == 0 && took_settings(tty, &raw))
        return true;
    char text[LT_SERIAL_TEXT_SIZE];
    g_set_error(error, LT_ERROR, LT_ERROR_FAILED, LT_TTY_REFUSES, tty->path, lt_serial_describe(serial, text));
    return false;
}

bool lt_tty_set(LtTty *tty, const LtSerial *serial, GError **error) {
    return apply(tty, TCSETSW2, serial, error);
}

/* Whether the flag was changed. */
static bool set_low_latency(int fd, bool low) {
    struct serial_struct info = {0};
    if (ioctl(fd, TIOCGSERIAL, &info) != 0 || ((info.flags & (int)ASYNC_LOW_LATENCY) != 0) == low)
        return false;
    info.flags ^= (int)ASYNC_LOW_LATENCY;
    return ioctl(fd, TIOCSSERIAL, &info) == 0;
}

static bool read_counters(int fd, LtLineCounts *counts) {
    struct serial_icounter_struct raw = {0};
    if (ioctl(fd, TIOCGICOUNT, &raw) != 0)
        return false;
    *counts = (LtLineCounts){.breaks = (unsigned)raw.brk,
                             .framing = (unsigned)raw.frame,
                             .parity = (unsigned)raw.parity,
                             .overruns = (unsigned)raw.overrun + (unsigned)raw.buf_overrun};
    return true;
}

LtLineCounts lt_tty_count(LtTty *tty) {
    LtLineCounts last = tty->counted;
    if (tty->counts)
        read_counters(tty->channel.fd, &tty->counted);
    return (LtLineCounts){.breaks = tty->counted.breaks - last.breaks,
                          .framing = tty->counted.framing - last.framing,
                          .parity = tty->counted.parity - last.parity,
                          .overruns = tty->counted.overruns - last.overruns};
}

static void explain_no_permission(const char *path, GError **error) {
    struct stat status;
    const struct group *group = stat(path, &status) == 0 && status.st_gid ? getgrgid(status.st_gid) : NULL;
    const char *name = group ? group->gr_name : "dialout";
    g_set_error(error, LT_ERROR, LT_ERROR_FAILED,
                "no permission to open %s: join its group with \"sudo usermod -aG %s $USER\", and log in again", path,
                name);
}

static void explain(const char *path, int cause, GError **error) {
    if (cause == EACCES || cause == EPERM)
        explain_no_permission(path, error);
    else if (cause == ENOENT || cause == ENODEV || cause == ENXIO)
        g_set_error(error, LT_ERROR, LT_ERROR_FAILED, LT_TTY_MISSING, path);
    else if (cause == EBUSY)
        g_set_error(error, LT_ERROR, LT_ERROR_FAILED,
                    "%s is in use by another program: close that program (\"fuser -v %s\" names it)", path, path);
    else if (cause == ENOTTY || cause == EISDIR)
        g_set_error(error, LT_ERROR, LT_ERROR_FAILED, LT_TTY_NOT_A_PORT, path);
    else
        g_set_error(error, LT_ERROR, LT_ERROR_FAILED, LT_TTY_FAILED, path, g_strerror(cause));
}

/* minicom and ser2net lock a port with a file that holds their process id. */
static bool has_lock_file(const char *path) {
    g_autofree char *device = realpath(path, NULL);
    g_autofree char *name = g_path_get_basename(device ? device : path);
    g_autofree char *lock = g_strconcat("/var/lock/LCK..", name, NULL);
    g_autofree char *text = NULL;
    if (!g_file_get_contents(lock, &text, NULL, NULL))
        return false;
    gint64 pid = g_ascii_strtoll(text, NULL, 10);
    return pid > 0 && pid <= G_MAXINT && (kill((pid_t)pid, 0) == 0 || errno == EPERM);
}

/* Returns 0 or an errno. */
static int lock_and_save(LtTty *tty) {
    if (ioctl(tty->channel.fd, TCGETS2, &tty->saved) != 0)
        return errno == EINVAL ? ENOTTY : errno;
    /* Root may open a port that another holds exclusively. With PARMRK and no flock, the holder was a linetap that was
     * killed while something else kept the port open. */
    int exclusive = 0;
    ioctl(tty->channel.fd, TIOCGEXCL, &exclusive);
    if (flock(tty->channel.fd, LOCK_EX | LOCK_NB) != 0 || (exclusive && !(tty->saved.c_iflag & PARMRK)))
        return EBUSY;
    ioctl(tty->channel.fd, TIOCEXCL);
    return 0;
}

static bool is_pseudo(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && major(status.st_rdev) >= UNIX98_PTY_SLAVE_MAJOR &&
           major(status.st_rdev) < UNIX98_PTY_SLAVE_MAJOR + UNIX98_PTY_MAJOR_COUNT;
}

static void free_tty(LtTty *tty) {
    if (tty->channel.fd >= 0)
        close(tty->channel.fd);
    g_free(tty->path);
    g_free(tty);
}

/* What came at the old settings is noise, and is thrown away once the adapter has handed it over. */
static void prepare_hardware(LtTty *tty, bool transmit) {
    ioctl(tty->channel.fd, TCFLSH, TCOFLUSH);
    if (!transmit)
        ioctl(tty->channel.fd, TIOCMBIC, &(int){TIOCM_RTS});
    tty->lowered_latency = set_low_latency(tty->channel.fd, true);
    g_usleep(SETTLING_MICROSECONDS);
    ioctl(tty->channel.fd, TCFLSH, TCIFLUSH);
    tty->counts = read_counters(tty->channel.fd, &tty->counted);
}

LtTty *lt_tty_open(const char *path, const LtSerial *serial, LtTtyUse use, GError **error) {
    if (has_lock_file(path)) {
        explain(path, EBUSY, error);
        return NULL;
    }
    LtTty *tty = g_new0(LtTty, 1);
    tty->path = g_strdup(path);
    tty->pseudo = is_pseudo(path);
    tty->marks = use.marks;
    /* From here until `apply`, the port echoes. */
    tty->channel.fd = open(path, (use.transmit ? O_RDWR : O_RDONLY) | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    int cause = tty->channel.fd < 0 ? errno : lock_and_save(tty);
    if (cause) {
        explain(path, cause, error);
        free_tty(tty);
        return NULL;
    }
    if (!apply(tty, TCSETS2, serial, error)) {
        lt_tty_close(tty, false);
        return NULL;
    }
    if (!tty->pseudo)
        prepare_hardware(tty, use.transmit);
    return tty;
}

LtChannel *lt_tty_channel(LtTty *tty) {
    return &tty->channel;
}

LtTtyMarks lt_tty_marks(const LtTty *tty) {
    return tty->marks ? LT_TTY_PARMRK : LT_TTY_PLAIN;
}

bool lt_tty_is_pseudo(const LtTty *tty) {
    return tty->pseudo;
}

void lt_tty_close(LtTty *tty, bool busy) {
    if (tty->lowered_latency)
        set_low_latency(tty->channel.fd, false);
    if (busy && !tty->pseudo)
        tty->saved.c_lflag &= ~(tcflag_t)(ECHO | ECHONL);
    ioctl(tty->channel.fd, TIOCNXCL);
    ioctl(tty->channel.fd, TCSETSW2, &tty->saved);
    free_tty(tty);
}

LtChannel *lt_pty_open(const LtSerial *serial, char **slave, GError **error) {
    char name[64];
    struct termios2 raw = raw_settings(&(struct termios2){0}, serial);
    int master = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (master >= 0 && grantpt(master) == 0 && unlockpt(master) == 0 && ptsname_r(master, name, sizeof name) == 0 &&
        ioctl(master, TCSETS2, &raw) == 0) {
        /* Once the slave has been open, reading the master tells whether it still is. */
        int once = open(name, O_RDWR | O_NOCTTY | O_CLOEXEC);
        if (once >= 0)
            close(once);
        *slave = g_strdup(name);
        return lt_channel_from_fd(master);
    }
    g_set_error(error, LT_ERROR, LT_ERROR_FAILED, "cannot make a pseudo-terminal (%s): check that /dev/pts is mounted",
                g_strerror(errno));
    if (master >= 0)
        close(master);
    return NULL;
}

/* Linux forces 8 data bits and clears PARENB, so even parity looks like none. The other parities leave a trace. */
void lt_pty_settings(const LtChannel *master, LtSerial *serial) {
    struct termios2 set;
    if (ioctl(master->fd, TCGETS2, &set) != 0)
        return;
    if (set.c_ospeed)
        serial->baud = set.c_ospeed;
    serial->stop_bits = set.c_cflag & CSTOPB ? 2 : 1;
    if (serial->parity != 'E')
        serial->parity = 'N';
    for (size_t i = 0; i < G_N_ELEMENTS(parities); i++)
        if (parities[i].letter != 'E' && parities[i].flags == ((set.c_cflag & PARITY_FLAGS) | PARENB))
            serial->parity = parities[i].letter;
}
