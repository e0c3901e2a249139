/* Keeps a held retry from being delivered twice.
 *
 * A receiver knows a repeat by the sender's last sequence number. A broadcast that overtakes a held
 * packet would replace that number, so the application's own mac-sequence.c is compiled here, and
 * is shown only unicasts. CSMA never repeats a broadcast. */
#include "contiki.h"

#if !FADECAST_HOLDS
#include "net/mac/mac-sequence.c"
#else

#include "net/mac/mac-sequence.h"

static void register_seqno(void);

#define mac_sequence_register_seqno register_seqno
#include "net/mac/mac-sequence.c"
#undef mac_sequence_register_seqno

void mac_sequence_register_seqno(void)
{
    if (!packetbuf_holds_broadcast()) {
        register_seqno();
    }
}

#endif
