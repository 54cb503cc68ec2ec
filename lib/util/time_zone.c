/* The present offset of a TZ that names no zone but spells out its rules, such as "JST-9" or
 * "CET-1CEST,M3.5.0,M10.5.0/3". libjava asks the C library, which knows only the process's TZ. */
#include "lib/jni/downcall.h"
#include "lib/library.h"
#include "lib/platform.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

enum { MINUTE = 60, HOUR = 60 * MINUTE, DAY = 24 * HOUR, WEEK = 7 * DAY };

/* Each of these reads one part of TZ and moves `text` past it. */

static bool skip(const char **text, char wanted) {
    bool is_there = **text == wanted;
    *text += is_there;
    return is_there;
}

static long read_number(const char **text) {
    long number = 0;
    for (; isdigit((unsigned char)**text); ++*text)
        number = MIN_OF(number * 10 + (**text - '0'), 1000);
    return number;
}

static bool skip_name(const char **text) {
    const char *start = *text;
    if (skip(text, '<')) {
        *text = strchrnul(*text, '>');
        return skip(text, '>');
    }
    while (isalpha((unsigned char)**text))
        ++*text;
    return *text - start >= 3;
}

/* [+-]hh[:mm[:ss]] */
static long read_seconds(const char **text) {
    long sign = skip(text, '-') ? -1 : 1;
    skip(text, '+');
    long seconds = read_number(text) * HOUR;
    for (long unit = MINUTE; unit > 0 && skip(text, ':'); unit /= 60)
        seconds += read_number(text) * unit;
    return sign * seconds;
}

static time_t start_of_day(int year, long month, long day) {
    return timegm(&(struct tm){.tm_year = year, .tm_mon = (int)month - 1, .tm_mday = (int)day});
}

/* ",Mmonth.week.weekday", ",Jday" or ",day", then perhaps "/time": the local time of a change in `year`. */
static time_t read_change(const char **text, int year) {
    enum { FIRST_WEEKDAY = 4, DAYS_BEFORE_MARCH = 59 };
    time_t date;
    skip(text, ',');
    if (skip(text, 'M')) {
        long month = read_number(text), week = skip(text, '.') ? read_number(text) : 1;
        long weekday = skip(text, '.') ? read_number(text) : 0;
        date = start_of_day(year, month, 1);
        date += (weekday + 7 - (date / DAY + FIRST_WEEKDAY) % 7) % 7 * DAY + (week - 1) * WEEK;
        date -= date >= start_of_day(year, month + 1, 1) ? WEEK : 0;
    } else if (skip(text, 'J')) {
        long day = read_number(text);
        date = day > DAYS_BEFORE_MARCH ? start_of_day(year, 3, day - DAYS_BEFORE_MARCH)
                                       : start_of_day(year, 1, day);
    } else {
        date = start_of_day(year, 1, read_number(text) + 1);
    }
    return date + (skip(text, '/') ? read_seconds(text) : 2 * HOUR);
}

/* Seconds east of Greenwich. TZ itself counts westwards. */
static long offset_at(const char *text, time_t now) {
    if (!skip_name(&text))
        return 0;
    long standard = -read_seconds(&text);
    if (!skip_name(&text))
        return standard;
    long summer = *text && *text != ',' ? -read_seconds(&text) : standard + HOUR;
    if (!*text)
        text = ",M3.2.0,M11.1.0";
    struct tm today;
    int year = gmtime_r(&now, &today)->tm_year;
    time_t start = read_change(&text, year) - standard, end = read_change(&text, year) - summer;
    return (start < end ? start <= now && now < end : start <= now || now < end) ? summer : standard;
}

static Value get_offset_id(Thread *thread, Value *args) {
    const char *zone = platform_variable(thread->task->spec, "TZ"), *process_zone = getenv("TZ");
    if (!zone || (process_zone && strcmp(zone, process_zone) == 0))
        return downcall_method(thread, thread->frame->method, args);
    long offset = offset_at(zone, time(NULL)), minutes = labs(offset) / MINUTE;
    char id[64] = "GMT";
    if (minutes)
        snprintf(id, sizeof id, "GMT%c%02ld:%02ld", offset < 0 ? '-' : '+', minutes / 60, minutes % 60);
    return reference_value(string_new(thread, id));
}

BUILTINS(time_zone, "java/util/TimeZone", {"getSystemGMTOffsetID", NULL, get_offset_id});
