/* The AES engine, as link-layer security uses it: 128-bit keys, ECB encryption and CCM, fed by its
 * own DMA. It takes no time. */
#include "emu_board.h"

#include <string.h>

#define CH0_EXTADDR 0x4008B004u
#define CH0_DMALENGTH 0x4008B00Cu
#define CH1_EXTADDR 0x4008B024u
#define CH1_DMALENGTH 0x4008B02Cu
#define KEY_WRITE_AREA 0x4008B400u
#define KEY_WRITTEN_AREA 0x4008B404u
#define KEY_SIZE 0x4008B408u
#define KEY_READ_AREA 0x4008B40Cu
#define IV 0x4008B540u
#define CTRL 0x4008B550u
#define C_LENGTH 0x4008B554u
#define AUTH_LENGTH 0x4008B55Cu
#define TAG_OUT 0x4008B570u
#define ALG_SEL 0x4008B700u
#define INT_EN 0x4008B784u
#define INT_CLR 0x4008B788u
#define INT_STAT 0x4008B790u

#define ALG_KEY_STORE BIT(0)
#define ALG_AES BIT(1)
#define KEY_SIZE_128 1u
#define CTRL_ENCRYPT BIT(2)
#define CTRL_MODES 0x00078060u
#define CTRL_CCM (BIT(18) | BIT(6))
#define CTRL_TAG_READY BIT(30)
#define RESULT_AVAILABLE BIT(0)
#define INPUT_DONE BIT(1)

#define BLOCK 16u

static uint8_t times_two(uint8_t a)
{
    return (uint8_t)(a << 1 ^ (a & 0x80 ? 0x1B : 0));
}

/* FIPS 197, 5.1.1: the inverse in GF(2^8), then an affine map. Powers of 3 give the inverses. */
static void fill_sbox(uint8_t *sbox)
{
    uint8_t powers[255] = {1};
    for (size_t i = 1; i < sizeof powers; i++) {
        powers[i] = powers[i - 1] ^ times_two(powers[i - 1]);
    }
    sbox[0] = 0x63;
    for (size_t i = 0; i < sizeof powers; i++) {
        const unsigned inverse = powers[(255 - i) % 255];
        const unsigned spread = inverse ^ inverse << 1 ^ inverse << 2 ^ inverse << 3 ^ inverse << 4;
        sbox[powers[i]] = (uint8_t)(spread ^ spread >> 8 ^ 0x63);
    }
}

static void add(uint8_t *to, const uint8_t *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        to[i] ^= bytes[i];
    }
}

static void encrypt_block(const emu_board_t *board, uint8_t *block)
{
    const emu_aes_t *aes = &board->chip.aes;
    uint8_t key[BLOCK], state[BLOCK], constant = 1;
    memcpy(key, aes->keys[REG(board, KEY_READ_AREA) % COUNT(aes->keys)], BLOCK);
    add(block, key, BLOCK);
    for (int round = 1; round <= 10; round++, constant = times_two(constant)) {
        key[0] ^= constant;
        for (size_t i = 0; i < BLOCK; i++) {
            key[i] ^= i < 4 ? aes->sbox[key[12 + (i + 1) % 4]] : key[i - 4];
            state[i] = aes->sbox[block[(i + 4 * (i % 4)) % BLOCK]];
        }
        for (size_t i = 0; i < BLOCK; i++) {
            const uint8_t *column = state + i / 4 * 4;
            const uint8_t mixed = column[0] ^ column[1] ^ column[2] ^ column[3] ^
                                  times_two(state[i] ^ column[(i + 1) % 4]);
            block[i] = state[i] ^ key[i] ^ (round < 10 ? mixed : 0);
        }
    }
}

static void authenticate(const emu_board_t *board, uint8_t *tag, const uint8_t *bytes, size_t count)
{
    for (size_t at = 0; at < count; at += BLOCK) {
        add(tag, bytes + at, count - at < BLOCK ? count - at : BLOCK);
        encrypt_block(board, tag);
    }
}

/* Adds the key stream from block `number` on. */
static void add_key_stream(const emu_board_t *board, uint8_t number, uint8_t *bytes, size_t count)
{
    for (size_t at = 0; at < count; at += BLOCK) {
        uint8_t stream[BLOCK];
        memcpy(stream, &REG(board, IV), BLOCK);
        stream[BLOCK - 1] = number++;
        encrypt_block(board, stream);
        add(bytes + at, stream, count - at < BLOCK ? count - at : BLOCK);
    }
}

/* RFC 3610. The IV registers hold the first counter block. */
static void run_ccm(emu_board_t *board)
{
    emu_aes_t *aes = &board->chip.aes;
    const uint32_t control = REG(board, CTRL);
    if (!(control & CTRL_ENCRYPT)) {
        add_key_stream(board, 1, aes->data, aes->data_bytes);
    }
    uint8_t tag[BLOCK];
    memcpy(tag, &REG(board, IV), BLOCK);
    tag[0] |= (uint8_t)((aes->header_bytes ? 0x40 : 0) | (control >> 22 & 7) << 3);
    tag[BLOCK - 1] = (uint8_t)aes->data_bytes;
    encrypt_block(board, tag);
    aes->header[1] = (uint8_t)aes->header_bytes;
    authenticate(board, tag, aes->header, aes->header_bytes ? 2 + aes->header_bytes : 0);
    authenticate(board, tag, aes->data, aes->data_bytes);
    add_key_stream(board, 0, tag, BLOCK);
    memcpy(&REG(board, TAG_OUT), tag, BLOCK);
    REG(board, CTRL) |= CTRL_TAG_READY;
    if (control & CTRL_ENCRYPT) {
        add_key_stream(board, 1, aes->data, aes->data_bytes);
    }
}

static bool store_keys(emu_board_t *board, uint32_t from)
{
    emu_aes_t *aes = &board->chip.aes;
    fill_sbox(aes->sbox);
    for (unsigned area = 0; area < COUNT(aes->keys); area++) {
        if (REG(board, KEY_WRITE_AREA) & BIT(area)) {
            emu_load(board, from, aes->keys[area], BLOCK);
            from += BLOCK;
        }
    }
    REG(board, KEY_WRITTEN_AREA) |= REG(board, KEY_WRITE_AREA);
    REG(board, INT_STAT) |= RESULT_AVAILABLE;
    return REG(board, KEY_SIZE) == KEY_SIZE_128;
}

/* CCM takes the header in one transfer and the data in another. */
static bool take_input(emu_board_t *board, uint32_t from, uint32_t count)
{
    emu_aes_t *aes = &board->chip.aes;
    const uint32_t mode = REG(board, CTRL) & CTRL_MODES;
    if (!(REG(board, ALG_SEL) & ALG_AES) || count > UINT8_MAX) {
        return false;
    }
    const bool is_header = mode == CTRL_CCM && REG(board, AUTH_LENGTH) && !aes->header_bytes;
    *(is_header ? &aes->header_bytes : &aes->data_bytes) = count;
    if (!emu_load(board, from, is_header ? aes->header + 2 : aes->data, count)) {
        return false;
    }
    REG(board, INT_STAT) |= INPUT_DONE & REG(board, INT_EN);
    if (is_header && REG(board, C_LENGTH)) {
        return true;
    }
    REG(board, INT_STAT) |= RESULT_AVAILABLE;
    if (mode == CTRL_CCM) {
        run_ccm(board);
        return true;
    }
    for (size_t at = 0; at < count; at += BLOCK) {
        encrypt_block(board, aes->data + at);
    }
    return mode == 0 && REG(board, CTRL) & CTRL_ENCRYPT;
}

void emu_aes_write(emu_board_t *board, uint32_t address, uint32_t value)
{
    emu_aes_t *aes = &board->chip.aes;
    bool modelled = true;
    REG(board, address) = address == KEY_WRITTEN_AREA ? REG(board, address) & ~value : value;
    if (address == INT_CLR) {
        REG(board, INT_STAT) &= ~value;
    } else if (address == CTRL) {
        aes->header_bytes = aes->data_bytes = 0;
    } else if (address == CH0_DMALENGTH) {
        const uint32_t from = REG(board, CH0_EXTADDR);
        modelled = REG(board, ALG_SEL) == ALG_KEY_STORE ? store_keys(board, from)
                                                        : take_input(board, from, value);
    } else if (address == CH1_DMALENGTH) {
        modelled =
            value <= aes->data_bytes && emu_store(board, REG(board, CH1_EXTADDR), aes->data, value);
    }
    if (!modelled) {
        emu_report(board, EMU_UNMODELLED, address);
    }
    emu_irq_line(board, IRQ_AES, REG(board, INT_STAT) & REG(board, INT_EN));
}
