/* SPDX-License-Identifier: GPL-2.0-or-later
 * Reads dates and times of day as programs and locales write them. */
#include "capture/import/calendar.h"

#include "capture/import/clock.h"
#include "capture/import/scan.h"

#include <string.h>

#define MINUTE (60 * LT_SECOND)
#define HOUR (60 * MINUTE)
#define MONTHS 12
#define ORDER_FINDINGS (LT_FIRST_FINDING - 1)

/* A number below `limit`, after `lead` unless that is 0. */
static const char *scan_part(const char *text, char lead, int64_t limit, int64_t *value) {
    *value = 0;
    if (!text || (lead && *text++ != lead))
        return NULL;
    text = lt_scan_number(text, value);
    return *value < limit ? text : NULL;
}

static const char *scan_date(const char *text, LtStamp *stamp) {
    const char *first = scan_part(text, 0, 10000, &stamp->date[0]);
    if (!first || !*first || !strchr("-/.", *first))
        return text;
    const char *end = scan_part(scan_part(first, *first, 100, &stamp->date[1]), *first, 10000, &stamp->date[2]);
    if (!end)
        return NULL;
    stamp->separator = *first;
    stamp->year_first = first - text == 4;
    return lt_scan_spaces(end + (*end == 'T' || *end == 't' || *end == ',' || *end == '.'));
}

static const char *scan_half_of_day(const char *text, LtStamp *stamp) {
    const char *am = lt_scan_word(lt_scan_spaces(text), "AM"), *pm = lt_scan_word(lt_scan_spaces(text), "PM");
    if (!am && !pm)
        return text;
    stamp->clock = stamp->clock % (12 * HOUR) + (pm ? 12 * HOUR : 0);
    return pm ? pm : am;
}

static const char *scan_zone(const char *text, LtStamp *stamp) {
    stamp->zoned = *text == 'Z' || *text == 'z';
    if (stamp->zoned)
        return text + 1;
    int64_t hours, minutes = 0;
    const char *end = *text == '+' || *text == '-' ? scan_part(text + 1, 0, 2400, &hours) : NULL;
    if (!end)
        return text;
    if (end - text == strlen("+0100")) {
        minutes = hours % 100;
        hours /= 100;
    } else if (*end == ':') {
        end = scan_part(end, ':', 60, &minutes);
    }
    stamp->zoned = true;
    stamp->zone = end ? (*text == '-' ? -1 : 1) * (hours * HOUR + minutes * MINUTE) : 0;
    return end;
}

const char *lt_calendar_scan(const char *text, LtStamp *stamp) {
    int64_t hours, minutes, seconds;
    *stamp = (LtStamp){0};
    text = scan_part(scan_date(text, stamp), 0, 24, &hours);
    text = scan_part(scan_part(text, ':', 60, &minutes), ':', 61, &seconds);
    if (!text)
        return NULL;
    stamp->clock = hours * HOUR + minutes * MINUTE + seconds * LT_SECOND;
    text = scan_half_of_day(text, stamp);
    if ((*text == '.' || *text == ',') && lt_scan_is_digit(text[1])) {
        const char *start = text + 1;
        text = lt_scan_fraction(start, &stamp->fraction);
        stamp->decimals = (size_t)(text - start);
    }
    return scan_zone(scan_half_of_day(text, stamp), stamp);
}

/* A number over 12 is a day, and so is the one that changes alone. */
static LtDateOrder evident_order(const LtCalendar *calendar, const LtStamp *stamp) {
    const int64_t *now = stamp->date, *before = calendar->started ? calendar->last.date : now;
    if (now[0] > MONTHS || now[1] > MONTHS)
        return now[0] > MONTHS ? LT_DATE_DAY_FIRST : LT_DATE_MONTH_FIRST;
    if (stamp->separator == '.' || (now[0] == before[0] + 1 && now[1] == before[1]))
        return LT_DATE_DAY_FIRST;
    return now[1] == before[1] + 1 && now[0] == before[0] ? LT_DATE_MONTH_FIRST : LT_DATE_UNKNOWN;
}

static LtDateOrder date_order(LtCalendar *calendar, LtLog *log, const LtStamp *stamp) {
    if (lt_log_options(log)->date_order)
        return lt_log_options(log)->date_order;
    unsigned *findings = lt_log_findings(log);
    if (!(*findings & ORDER_FINDINGS))
        *findings |= evident_order(calendar, stamp);
    if (*findings & ORDER_FINDINGS)
        return (LtDateOrder)(*findings & ORDER_FINDINGS);
    lt_log_keep_surveying(log);
    if (!calendar->remarked && stamp->date[0] != stamp->date[1])
        lt_log_remark(log,
                      "the date is ambiguous, and is read as month %d, day %d; --date-order dmy reads the day first",
                      (int)stamp->date[0], (int)stamp->date[1]);
    calendar->remarked = true;
    return LT_DATE_MONTH_FIRST;
}

static bool find_hour(const LtStamp *stamp, LtDateOrder order, LtTime *instant, GError **error) {
    const int64_t *date = stamp->date;
    int year = (int)date[stamp->year_first ? 0 : 2], month = (int)date[order == LT_DATE_MONTH_FIRST ? 0 : 1];
    int day = (int)date[stamp->year_first ? 2 : order == LT_DATE_MONTH_FIRST], hour = (int)(stamp->clock / HOUR);
    year += year < 100 ? 2000 : 0;
    g_autoptr(GDateTime) start = stamp->zoned ? g_date_time_new_utc(year, month, day, hour, 0, 0)
                                              : g_date_time_new_local(year, month, day, hour, 0, 0);
    if (!start || year < 1970 || year > 2105)
        return lt_log_fail(error, "year %d, month %d, day %d is not a date from 1970 to 2105; correct it, or give %s",
                           year, month, day, "--date-order");
    *instant = g_date_time_to_unix(start) * LT_SECOND;
    return true;
}

static bool in_same_hour(const LtStamp *a, const LtStamp *b) {
    return memcmp(a->date, b->date, sizeof a->date) == 0 && a->clock / HOUR == b->clock / HOUR && a->zoned == b->zoned;
}

bool lt_calendar_resolve(LtCalendar *calendar, LtLog *log, const LtStamp *stamp, LtTime *time, GError **error) {
    if (stamp->separator) {
        LtDateOrder order = stamp->year_first ? LT_DATE_UNKNOWN : date_order(calendar, log, stamp);
        bool known = calendar->started && in_same_hour(stamp, &calendar->last);
        if (!known && !find_hour(stamp, order, &calendar->hour, error))
            return false;
    } else {
        LtTime step = (stamp->clock / HOUR - calendar->last.clock / HOUR) * HOUR;
        bool midnight = step < -LT_DAY / 2;
        calendar->hour = CLAMP(calendar->hour + step + (midnight ? LT_DAY : 0), -LT_DAY, LT_LATEST_TIME);
    }
    calendar->last = *stamp;
    calendar->started = true;
    *time = calendar->hour + stamp->clock % HOUR + stamp->fraction - stamp->zone;
    return true;
}
