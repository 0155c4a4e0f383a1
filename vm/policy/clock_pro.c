/* CLOCK-Pro: Jiang, Chen and Zhang, "CLOCK-Pro: An Effective Improvement of the CLOCK Replacement".
 *
 * Only cold pages are replaced. A cold page is on test for a while, even after it has left memory,
 * and becomes hot if it is used again in that time, which is as long as the coldest hot page has
 * gone unused. So a scan passes through the cold frames alone, and a loop keeps most of its pages.
 * Each test that is passed gives cold pages one more frame, and each that is failed, one less.
 * Hot pages cool only to make room, so an idle one stays for as long as no page passes its test.
 *
 * The paper has one circle and three hands, each of which skips the others' pages. Here each hand
 * has a queue of its own, and stamps say in which order the entries would lie on that circle.
 * The access that faults sets the referenced bit, and would make every page pass its test; so a
 * page is young for the next few faults, and what happens to it then does not count. */
#include "arch/memory.h"
#include "lib/setting.h"
#include "vm/policy/common/measure.h"
#include "vm/policy/common/queue.h"

SETTING(clock_pro_young, SETTING_PLAIN, 4, 1, MANY_FRAMES,
        "clock-pro: faults before a new page's references count; at most 1/16 of memory");

#define LEAST_SHARE 100 /* hot and cold pages each keep at least this part of memory */

struct test {
    struct list link; /* in `tests`, oldest first, or in `spare_tests` */
    struct test *next_in_bucket;
    uint64_t name, stamp;
};

static struct frame_queue unused = QUEUE_INIT(unused), young = QUEUE_INIT(young);
static struct frame_queue cold = QUEUE_INIT(cold), hot = QUEUE_INIT(hot);
static unsigned cold_target;
static uint64_t last_stamp, *hot_stamps; /* one for each entry of the core map */

static struct list tests = LIST_INIT(tests), spare_tests = LIST_INIT(spare_tests);
static struct test **buckets;
static unsigned test_count;

static void start(unsigned frames)
{
    (void)frames;
    hot_stamps = memory_set_aside(core_map_size * sizeof(uint64_t));
    buckets = memory_set_aside(core_map_size * sizeof(struct test *));
    struct test *pool = memory_set_aside(2UL * core_map_size * sizeof(struct test));
    for (unsigned i = 0; i < 2 * core_map_size; i++)
        list_append(&spare_tests, &pool[i].link);
}

/* The pointer that leads to a page's test, or the NULL at the end of its bucket. */
static struct test **find_test(uint64_t name)
{
    const uint64_t golden_ratio = 0x9e3779b97f4a7c15;
    struct test **place = &buckets[(uint32_t)(name * golden_ratio >> 32) % core_map_size];
    while (*place && (*place)->name != name)
        place = &(*place)->next_in_bucket;
    return place;
}

static void set_cold_target(unsigned target)
{
    unsigned margin = memory_share(LEAST_SHARE);
    unsigned least = margin + at_most_share(setting_clock_pro_young, 16);
    cold_target = MAX(MIN(target, (unsigned)count_frames_total - margin), least);
}

/* Ends a page's test; false if it was not on test. */
static bool end_test(uint64_t name, bool passed)
{
    struct test **place = find_test(name), *test = *place;
    if (!test)
        return false;
    *place = test->next_in_bucket;
    list_remove(&test->link);
    list_append(&spare_tests, &test->link);
    test_count--;
    set_cold_target(passed ? cold_target + 1 : cold_target - 1);
    return true;
}

static struct test *oldest_test(void)
{
    return LIST_FIRST(&tests, struct test, link);
}

static void begin_test(uint64_t name)
{
    /* The test hand: no more pages are remembered outside memory than fit in it. */
    while (test_count && test_count >= count_frames_total + young.size + cold.size)
        end_test(oldest_test()->name, false);

    struct test *test = LIST_FIRST(&spare_tests, struct test, link);
    list_remove(&test->link);
    *test = (struct test){.name = name, .stamp = ++last_stamp};
    *find_test(name) = test;
    list_append(&tests, &test->link);
    test_count++;
}

static void make_hot(struct frame *frame)
{
    hot_stamps[frame - core_map] = ++last_stamp;
    queue_append(&hot, frame);
}

/* The hot hand: makes one page cold, and ends the tests that it passes on the way. */
static void cool_one(void)
{
    for (;;) {
        struct frame *frame = queue_first(&hot);
        count_frames_examined++;
        while (test_count && oldest_test()->stamp < hot_stamps[frame - core_map])
            end_test(oldest_test()->name, false);
        if (!frame_take_referenced(frame)) {
            queue_append(&cold, frame);
            return;
        }
        make_hot(frame);
    }
}

static void come_of_age(void)
{
    struct frame *frame = queue_first(&young);
    frame_take_referenced(frame);
    queue_append(&cold, frame);
}

/* The cold hand: finds a cold page that has not been referenced. */
static struct frame *find_victim(void)
{
    for (;;) {
        while (hot.size && (hot.size + cold_target > count_frames_total || !cold.size))
            cool_one();
        if (!cold.size && young.size)
            come_of_age();

        struct frame *frame = queue_first(&cold);
        count_frames_examined++;
        if (!frame || !frame_take_referenced(frame))
            return frame;
        if (end_test(frame_page_name(frame), true)) {
            make_hot(frame);
        } else {
            begin_test(frame_page_name(frame));
            queue_append(&cold, frame);
        }
    }
}

static void admit(struct frame *frame)
{
    uint64_t name = frame_page_name(frame);
    set_cold_target(cold_target); /* memory may have changed its size */
    if (end_test(name, true) || unused.size >= cold_target) {
        make_hot(frame); /* while memory is filling, no page need prove itself */
        return;
    }
    begin_test(name);
    queue_append(&young, frame);
    if (young.size > at_most_share(setting_clock_pro_young, 16))
        come_of_age();
}

static void insert(struct frame *frame, enum arrival why)
{
    if (why == ARRIVED_LOADED)
        admit(frame);
    else
        queue_append(why == ARRIVED_UNUSED ? &unused : &cold, frame);
}

static struct frame *choose(struct resident_set *set)
{
    (void)set;
    if (unused.size) {
        count_frames_examined++;
        return queue_first(&unused);
    }
    struct frame *frame = find_victim();
    if (frame && frame_is_modified(frame)) {
        frame_evict(frame);
        return NULL;
    }
    return frame;
}

const struct policy policy_clock_pro = {
    .name = "clock-pro",
    .start = start,
    .insert = insert,
    .remove = queue_remove,
    .choose = choose,
};
