/* Drives the whole core with seeded input from the ends of every range, for the sanitizers to
 * watch. Exits with 1 where a promise of the headers is broken. Usage: extremes PROFILE_BYTES */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fc_link_extras.h"
#include "fc_neighbours.h"

#define ROUNDS 1500
#define STEPS 300
#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define REQUIRE(condition) require(condition, #condition)

static const fc_method_t *const methods[] = {
    &fc_method_auto,    &fc_method_taylor,  &fc_method_mmse,    &fc_method_orthonormal,
    &fc_method_kalman1, &fc_method_kalman2, &fc_method_periodic};
static const int8_t widest_levels_dbm[] = {INT8_MIN, -1, 0, INT8_MAX};
static const fc_radio_t widest_radio = {widest_levels_dbm, COUNT(widest_levels_dbm), INT8_MIN, 1};
static const fc_radio_t *const radios[] = {&fc_radio_cc2538, &fc_radio_cc1200, &widest_radio};

static uint64_t seed = 1;

static void require(bool holds, const char *promise)
{
    if (!holds) {
        fprintf(stderr, "broken: %s\n", promise);
        exit(1);
    }
}

static uint32_t draw(void)
{
    seed = seed * 6364136223846793005u + 1442695040888963407u;
    return (uint32_t)(seed >> 32);
}

/* Mostly a power of two of either sign, give or take one; otherwise anything. */
static uint32_t wild(void)
{
    uint32_t edge = (UINT32_C(1) << draw() % 32) + draw() % 3 - 1;
    switch (draw() % 4) {
    case 0:
        return edge;
    case 1:
        return 0 - edge;
    case 2:
        return draw() >> draw() % 32;
    default:
        return draw();
    }
}

static fc_db_t wild_db(void)
{
    return draw() % 2 ? (fc_db_t)wild() : draw() % 2 ? INT16_MIN : INT16_MAX;
}

static void damage(void *object, size_t size)
{
    uint32_t value = wild();
    size_t width = draw() % 2 ? 4 : 2;
    memcpy((char *)object + draw() % (size / width) * width, &value, width);
}

/* The strangest profile that random damage reaches and the check still lets through. */
static fc_profile_t strange_profile(fc_profile_t profile, const fc_method_t *method)
{
    for (uint32_t tries = draw() % 1000; tries != 0; tries--) {
        fc_profile_t damaged = profile;
        damage(&damaged, sizeof damaged);
        if (method->check(&damaged) == FC_OK) {
            profile = damaged;
        }
    }
    return profile;
}

static void configure(fc_control_t *control, fc_control_config_t config)
{
    config.silence_ms = wild();
    config.delivery_e4 = (uint16_t)(draw() % 2 ? 8999 + draw() % 993 : draw() % 2 ? 9000 : 9990);
    config.threshold_dbm = draw() % 2 ? wild_db() : FC_DB(-97);
    config.min_dbm = draw() % 2 ? (int8_t)wild() : INT8_MIN;
    config.max_dbm = draw() % 2 ? (int8_t)wild() : INT8_MAX;
    config.mode = (uint8_t)(draw() % 4);
    fc_control_t before;
    memcpy(&before, control, sizeof before);
    if (fc_control_init(control, &config) != FC_OK) {
        REQUIRE(memcmp(&before, control, sizeof before) == 0);
    }
}

static void run_link(fc_control_t *control)
{
    fc_neighbour_t slots[2];
    fc_neighbours_t table;
    uint32_t now_ms = wild(), loss_percent = draw() % 100, wild_percent = draw() % 2 * draw() % 101;
    fc_db_t gain_db = wild_db();
    fc_neighbours_init(&table, slots, COUNT(slots));
    for (int step = 0; step < STEPS; step++) {
        const fc_control_config_t *config = &control->config;
        uint8_t address[FC_ADDRESS_BYTES] = {draw() % 100 == 0 ? (uint8_t)draw() : 0};
        now_ms += draw() % 100 < wild_percent ? wild() : 100;
        gain_db = draw() % 100 <= wild_percent ? wild_db() : gain_db;
        fc_neighbour_t *neighbour = fc_neighbours_claim(&table, control, address, now_ms);
        fc_link_t *link = &neighbour->link;

        if (draw() % 16 != 0) { /* callers may also skip the decision */
            fc_decision_t decision = fc_neighbour_decide(neighbour, control, now_ms);
            REQUIRE(config->min_dbm <= decision.power_dbm && decision.power_dbm <= config->max_dbm);
            REQUIRE(
                memchr(config->radio->levels_dbm, decision.power_dbm, config->radio->level_count));
        }
        if (draw() % 100 < loss_percent) {
            fc_link_lost(link, control);
        } else {
            fc_link_acked(link, control, gain_db);
        }
        fc_forecast_t gain;
        fc_link_forecast(link, control, wild(), &gain);
        REQUIRE(gain.sigma_db >= 0);
        REQUIRE(fc_link_check(link, control));

        fc_link_t snapshot = *link;
        damage(&snapshot, sizeof snapshot);
        if (draw() % 100 < wild_percent && fc_link_check(&snapshot, control)) {
            *link = snapshot;
        }
        if (draw() % 100 == 0) {
            configure(control, *config);
        }
    }
}

/* Any bytes are a safe channel. */
static void run_channels(const fc_control_t *control)
{
    fc_link_t link;
    fc_channel_t channels[3] = {{0}};
    fc_link_init(&link, control);
    for (int step = 0; step < STEPS / 10; step++) {
        const fc_link_extras_t extras = {.channel = &channels[draw() % COUNT(channels)]};
        if (draw() % 8 == 0) {
            damage(extras.channel, sizeof *extras.channel);
        }
        REQUIRE(fc_link_decide_with(&link, &extras, control, wild()).gain.sigma_db >= 0);
        if (draw() % 2) {
            fc_link_lost_with(&link, &extras, control);
        } else {
            fc_link_acked_with(&link, &extras, control, wild_db());
        }
        REQUIRE(fc_link_check(&link, control));
    }
}

/* Any bytes are a safe history. A square wave earns the filter its trust. */
static void run_history(const fc_profile_t *profile)
{
    const fc_method_t *method = &fc_method_periodic;
    const fc_db_t levels_db[] = {wild_db(), wild_db()};
    const uint32_t half_period = 1 + draw() % 16, wild_percent = draw() % 2 * draw() % 50;
    fc_forecaster_t forecaster;
    fc_history_t history;
    fc_forecaster_init(&forecaster, wild());
    for (uint32_t step = 0; step < STEPS; step++) {
        bool odd = draw() % 100 < wild_percent;
        uint32_t slots = odd ? draw() % 40 : 1;
        uint32_t time_ms = odd && draw() % 2 ? wild() : slots * forecaster.slot_ms;
        fc_db_t reading_db = odd ? wild_db() : levels_db[step / half_period % 2];
        fc_forecaster_update_with(&forecaster, &history, method, profile, time_ms, reading_db);
        if (odd) {
            damage(&history, sizeof history);
        }
        REQUIRE(
            fc_forecaster_predict_with(&forecaster, &history, method, profile, time_ms).sigma_db >
            0);
    }
}

int main(int argc, char **argv)
{
    fc_profile_t sound;
    FILE *file = argc == 2 ? fopen(argv[1], "rb") : NULL;
    REQUIRE(file && fread(&sound, sizeof sound, 1, file) == 1 && fclose(file) == 0);
    for (unsigned round = 0; round < ROUNDS * COUNT(methods); round++) {
        fc_control_t control = {0};
        fc_control_config_t config = fc_control_defaults(radios[draw() % COUNT(radios)]);
        config.method = methods[round % COUNT(methods)];
        fc_profile_t profile = draw() % 4 ? strange_profile(sound, config.method) : sound;
        config.profile = config.method == &fc_method_auto && draw() % 2 ? NULL : &profile;
        REQUIRE(fc_control_init(&control, &config) == FC_OK);
        configure(&control, config);
        run_link(&control);
        run_channels(&control);
        if (config.method->history) {
            run_history(config.profile);
        }
    }
    puts("no promise was broken");
    return 0;
}
