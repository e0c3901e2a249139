#include "sim_queue.h"

#include <math.h>

/* A fixed wait ends this long before the deadline, so that its attempt clears the backoff. */
#define LAST_CALL_MS 60

typedef struct {
    const sim_traffic_t *traffic;
    size_t packets[UINT8_MAX]; /* a ring */
    size_t head;
    size_t length;
    size_t next_due; /* the first packet that has yet to arrive */
    size_t refused;
} queue_t;

static double due_s(const queue_t *queue, size_t packet)
{
    const sim_traffic_t *traffic = queue->traffic;
    return packet < traffic->packets ? (double)packet * traffic->interval_s : INFINITY;
}

static void admit(queue_t *queue, double now_s)
{
    for (; due_s(queue, queue->next_due) <= now_s; queue->next_due++) {
        if (queue->length < queue->traffic->places) {
            queue->packets[(queue->head + queue->length++) % UINT8_MAX] = queue->next_due;
        } else {
            queue->refused++;
        }
    }
}

static uint32_t to_ms(double time_s)
{
    return (uint32_t)fmin(round(1000 * time_s), UINT32_MAX);
}

static sim_attempt_t attempt_at(const sim_timeline_t *timeline, double time_s)
{
    /* Half a step of grace, so that rounding cannot put a row's start in the row before. */
    const double late_s = time_s + timeline->step_s / 2;
    const double row = fmin(floor(late_s / timeline->row_s), (double)timeline->rows - 1);
    const double step = (late_s - row * timeline->row_s) / timeline->step_s;
    const size_t column = (size_t)fmin(fmax(step, 0), (double)timeline->columns - 1);
    sim_attempt_t attempt = timeline->cells[(size_t)row * timeline->columns + column];
    attempt.time_s = time_s;
    return attempt;
}

/* Returns whether the sender heard an ACK. */
static bool transmit(const sim_policy_t *policy, void *state, sim_attempt_t attempt,
                     sim_sent_t *sent)
{
    const int8_t power_dbm = policy->decide(state, &attempt);
    *sent = (sim_sent_t){attempt.time_s, power_dbm, true, power_dbm >= attempt.needed_dbm};
    if (sent->received && !isnan(attempt.ack_gain_db)) {
        policy->acked(state, &attempt);
        return true;
    }
    policy->lost(state);
    return false;
}

size_t sim_queue(const sim_timeline_t *timeline, const sim_traffic_t *traffic,
                 const sim_holder_t *sender, void *state, sim_sent_t *sent)
{
    queue_t queue = {.traffic = traffic};
    double now_s = 0, last_s = 0;
    while (queue.length || queue.next_due < traffic->packets) {
        if (!queue.length) {
            now_s = fmax(now_s, due_s(&queue, queue.next_due));
            admit(&queue, now_s);
        }
        const size_t packet = queue.packets[queue.head % UINT8_MAX];
        const double deadline_s = due_s(&queue, packet) + traffic->deadline_s;
        uint8_t made = 0;
        bool acked = false;
        while (!acked && made < traffic->attempts && now_s < deadline_s) {
            const fc_pending_t pending = {to_ms(now_s - last_s), to_ms(deadline_s - now_s),
                                          (uint8_t)(traffic->attempts - made),
                                          (uint8_t)(traffic->places - queue.length)};
            const uint32_t hold_ms = sender->hold_ms(state, &pending);
            if (hold_ms) { /* and ask again when it ends, or when a packet arrives */
                now_s = fmin(now_s + hold_ms / 1000.0, due_s(&queue, queue.next_due));
            } else {
                const size_t index = packet * traffic->attempts + made++;
                now_s += traffic->backoffs_s[index];
                if (now_s < deadline_s) {
                    last_s = now_s;
                    acked =
                        transmit(&sender->policy, state, attempt_at(timeline, now_s), &sent[index]);
                    now_s += timeline->attempt_s;
                }
            }
            admit(&queue, now_s);
        }
        queue.head++;
        queue.length--;
    }
    return queue.refused;
}

typedef struct {
    int8_t power_dbm;
    uint32_t wait_ms;
    bool failing;
} fixed_wait_t;

static int8_t fixed_power(void *state, const sim_attempt_t *attempt)
{
    (void)attempt;
    return ((fixed_wait_t *)state)->power_dbm;
}

static void fixed_acked(void *state, const sim_attempt_t *attempt)
{
    (void)attempt;
    ((fixed_wait_t *)state)->failing = false;
}

static void fixed_lost(void *state)
{
    ((fixed_wait_t *)state)->failing = true;
}

static uint32_t fixed_hold_ms(void *state, const fc_pending_t *pending)
{
    const fixed_wait_t *sender = state;
    const double left_ms = fmin((double)sender->wait_ms - pending->since_last_ms,
                                (double)pending->slack_ms - LAST_CALL_MS);
    return sender->failing && left_ms > 0 ? (uint32_t)left_ms : 0;
}

size_t sim_queue_fixed_wait(const sim_timeline_t *timeline, const sim_traffic_t *traffic,
                            int8_t power_dbm, uint32_t wait_ms, sim_sent_t *sent)
{
    static const sim_holder_t sender = {{fixed_power, fixed_acked, fixed_lost}, fixed_hold_ms};
    fixed_wait_t state = {power_dbm, wait_ms, false};
    return sim_queue(timeline, traffic, &sender, &state, sent);
}
