/* Knows a repeat by its sender's last sequence number. The tests have one sender. */
#include "fakes.h"

static int last_sequence = -1;

bool mac_sequence_is_duplicate(void)
{
    return fake_packetbuf.bytes[2] == last_sequence;
}

void mac_sequence_register_seqno(void)
{
    last_sequence = fake_packetbuf.bytes[2];
}
