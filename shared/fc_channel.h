/* What a hopping link knows of one of its channels: how far its path gain lies from the link's.
 *
 * All channels share the link's forecast, so each reading serves them all. A channel adds its mean
 * difference from that forecast, shrunk towards 0 while it could be chance, so that a link whose
 * channels do not differ loses little. Use it through fc_link_extras.h. */
#ifndef FC_CHANNEL_H
#define FC_CHANNEL_H

#include "fc_types.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Starts out as zeros. Any values are safe. The fields are private. */
typedef struct {
    fc_db_t difference_db;
    uint8_t readings; /* that it rests on */
    uint8_t losses;   /* since this channel's last ACK or probe */
} fc_channel_t;

/* The forecast for this channel, from the one for its link. */
fc_forecast_t fc_channel_forecast(const fc_channel_t *channel, fc_forecast_t link);

/* An ACK whose path gain was `difference_db` over the link's forecast. */
void fc_channel_acked(fc_channel_t *channel, fc_db_t difference_db);

void fc_channel_lost(fc_channel_t *channel);

#ifdef __cplusplus
}
#endif

#endif
