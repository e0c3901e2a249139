#include "fc_control.h"

#include "fc_fixed.h"

#define SHORTEST_SILENCE_MS 300000 /* by rhythm */
#define LOG2_OF_50_Q12 23117

fc_control_config_t fc_control_defaults(const fc_radio_t *radio)
{
    return (fc_control_config_t){
        .radio = radio,
        .method = &fc_method_auto,
        .silence_ms = FC_SILENCE_BY_RHYTHM,
        .delivery_e4 = FC_DELIVERY_DEFAULT,
        .threshold_dbm = radio ? FC_DB(radio->sensitivity_dbm) : 0,
        .min_dbm = INT8_MIN,
        .max_dbm = INT8_MAX,
        .mode = FC_MODE_DELIVERY,
    };
}

static fc_status_t check_settings(const fc_control_config_t *config)
{
    if (config->delivery_e4 < FC_DELIVERY_MIN || config->delivery_e4 > FC_DELIVERY_MAX) {
        return FC_ERR_DELIVERY;
    }
    if (config->mode > FC_MODE_FIXED || !config->method) {
        return FC_ERR_MODE;
    }
    return config->method->check(config->profile);
}

/* log(0.5 / miss rate) / log(50): how the quantiles of an exponential tail grow. Each squaring
 * yields one bit of the logarithm. */
static int16_t caution_q12(uint16_t delivery_e4)
{
    uint32_t ratio_q15 = (5000u << 15) / (10000u - delivery_e4);
    int32_t log2_q12 = 0;
    for (int32_t bit = 1 << 12; bit != 0; bit >>= 1) {
        for (; ratio_q15 >= 2u << 15; ratio_q15 >>= 1) {
            log2_q12 += bit;
        }
        ratio_q15 = ratio_q15 * ratio_q15 >> 15;
    }
    return (int16_t)((log2_q12 << 12) / LOG2_OF_50_Q12);
}

FC_SELDOM fc_status_t fc_control_init(fc_control_t *control, const fc_control_config_t *config)
{
    const fc_radio_t *radio = config->radio;
    if (!radio || !radio->levels_dbm || radio->slot_ms == 0) {
        return FC_ERR_RADIO;
    }
    int lowest = INT8_MAX, highest = INT8_MIN;
    for (int i = 0; i < radio->level_count; i++) {
        int level = radio->levels_dbm[i];
        if (i > 0 && level <= radio->levels_dbm[i - 1]) {
            return FC_ERR_RADIO;
        }
        if (config->min_dbm <= level && level <= config->max_dbm) {
            lowest = fc_min(lowest, level);
            highest = level;
        }
    }
    fc_status_t status = lowest > highest ? FC_ERR_POWER_RANGE : check_settings(config);
    if (status == FC_OK) {
        bool fixed = config->mode == FC_MODE_FIXED; /* as if always silent */
        control->config = *config;
        control->by_rhythm = !fixed && config->silence_ms == FC_SILENCE_BY_RHYTHM;
        control->silence_ms = fixed                ? 0
                              : control->by_rhythm ? SHORTEST_SILENCE_MS
                                                   : config->silence_ms;
        control->slot_ms = config->profile ? config->profile->slot_ms : radio->slot_ms;
        control->caution_q12 = caution_q12(config->delivery_e4);
        control->lowest_dbm = (int8_t)lowest;
        control->highest_dbm = (int8_t)highest;
    }
    return status;
}

int8_t fc_control_full_power(const fc_control_t *control)
{
    return control->highest_dbm;
}
