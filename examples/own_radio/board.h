/* All that the loop needs of a board. Implement these on your own radio's driver. */
#ifndef BOARD_H
#define BOARD_H

#include "fc_control.h"

uint32_t board_now_ms(void);

void board_sleep_ms(uint32_t duration_ms);

/* Sends a packet once, with the driver's own retries off, and waits for its ACK. Gives
 * FC_OUTCOME_ACKED and the ACK's RSSI, FC_OUTCOME_LOST, or FC_OUTCOME_BUSY if the CCA failed. */
fc_outcome_t board_send(uint32_t packet, int8_t power_dbm, int16_t *ack_rssi_dbm);

#endif
