#include "fc_channel.h"

#include "fc_fixed.h"
#include "fc_tuned.h"

/* Readings in a channel's mean. Multipath moves it, but more slowly than it moves the link. */
#define CHANNEL_MEMORY COUNT(16)
/* A difference is halved when its square is this many times the variance of its mean. */
#define CHANCE_Q8 RATIO(5.7)
/* A channel that is never heard is never learned. So before its first ACK, and after this many
 * losses in a row, its sigma is so wide that the attempt leaves at or near full power. */
#define LOSSES_TO_PROBE COUNT(5)
#define UNKNOWN_SIGMA_Q7 FC_DB(24)

fc_forecast_t fc_channel_forecast(const fc_channel_t *channel, fc_forecast_t link)
{
    int32_t difference = FC_SATURATE(channel->difference_db, 14);
    int32_t sigma = FC_SATURATE_UNSIGNED(link.sigma_db, 13);
    int32_t square_q8 = difference * difference >> 6;
    int32_t chance_q8 = (sigma * sigma >> 8) * CHANCE_Q8 / (64 * fc_max(channel->readings, 1));
    int32_t trust_q10 = (square_q8 << 10) / (square_q8 + chance_q8 + 1);
    bool unknown = channel->readings == 0 || channel->losses == LOSSES_TO_PROBE;
    return (fc_forecast_t){fc_to_db(link.mean_db + fc_round_shift(difference * trust_q10, 10)),
                           fc_to_db(link.sigma_db + (unknown ? UNKNOWN_SIGMA_Q7 : 0))};
}

void fc_channel_acked(fc_channel_t *channel, fc_db_t difference_db)
{
    bool moved = channel->losses == LOSSES_TO_PROBE; /* only a probe got through: start again */
    int32_t readings = moved ? 1 : fc_min(channel->readings + 1, CHANNEL_MEMORY);
    channel->difference_db =
        (fc_db_t)(channel->difference_db + (difference_db - channel->difference_db) / readings);
    channel->readings = (uint8_t)readings;
    channel->losses = 0;
}

void fc_channel_lost(fc_channel_t *channel)
{
    channel->losses = (uint8_t)(channel->losses < LOSSES_TO_PROBE ? channel->losses + 1 : 0);
}
