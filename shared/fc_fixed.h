/* Fixed-point arithmetic, private to the core. Nothing here needs a compiler helper on a
 * Cortex-M3: products are at most 32 x 32 bits and divisions are 32-bit. */
#ifndef FC_FIXED_H
#define FC_FIXED_H

#include "fc_types.h"

#define FC_STATIC_ASSERT(name, condition) typedef char fc_assert_##name[(condition) ? 1 : -1]

FC_STATIC_ASSERT(right_shift_keeps_the_sign, (-2 >> 1) == -1);
FC_STATIC_ASSERT(int_has_32_bits, sizeof(int) >= 4);

/* FC_SELDOM is off the usual packet's path: compiled for size, and kept from costing its caller
 * registers. FC_INLINE is on that path, even in a build for size. FC_NOINLINE saves stack. */
#ifdef __GNUC__
#define FC_SELDOM __attribute__((cold, noinline))
#define FC_INLINE static inline __attribute__((always_inline))
#define FC_NOINLINE __attribute__((noinline))
#else
#define FC_NOINLINE
#define FC_SELDOM
#define FC_INLINE static inline
#endif

/* Before a hot loop of up to 32 rounds. A build for size keeps the loop. */
#if defined(__GNUC__) && __GNUC__ >= 8 && !defined(__OPTIMIZE_SIZE__)
#define FC_UNROLLED _Pragma("GCC unroll 32")
#else
#define FC_UNROLLED
#endif

#define FC_Q30_ONE (INT32_C(1) << 30)
#define FC_FINE_SHIFT 12
#define FC_FINE_MAX ((INT32_C(1) << 29) - 1)

static inline int32_t fc_min(int32_t a, int32_t b)
{
    return a < b ? a : b;
}

static inline int32_t fc_max(int32_t a, int32_t b)
{
    return a > b ? a : b;
}

static inline int32_t fc_abs(int32_t value)
{
    return value < 0 ? -value : value;
}

static inline int32_t fc_clamp(int32_t value, int32_t low, int32_t high)
{
    return fc_min(fc_max(value, low), high);
}

static inline bool fc_within(int32_t value, int32_t low, int32_t high)
{
    return low <= value && value <= high;
}

/* Clamps to the range of a signed number of `bits` bits, which must be a constant. Compilers often
 * miss that this is one instruction. */
#if defined(__GNUC__) && defined(__ARM_FEATURE_SAT)
#define FC_SATURATE(value, bits) ((int32_t)__builtin_arm_ssat((value), (bits)))
#define FC_SATURATE_UNSIGNED(value, bits) ((int32_t)__builtin_arm_usat((value), (bits)))
#else
#define FC_SATURATE(value, bits) fc_clamp((value), -(1 << ((bits) - 1)), (1 << ((bits) - 1)) - 1)
#define FC_SATURATE_UNSIGNED(value, bits) fc_clamp((value), 0, (1 << (bits)) - 1)
#endif

static inline int32_t fc_narrow(int64_t value, int32_t limit)
{
    return value > limit ? limit : value < -limit ? -limit : (int32_t)value;
}

/* The volatile keeps compilers from linking a memset ten times this size. */
static inline void fc_zero(void *object, size_t size)
{
    for (volatile uint8_t *byte = object; size != 0; size--) {
        *byte++ = 0;
    }
}

static inline uint32_t fc_add_ms(uint32_t a_ms, uint32_t b_ms)
{
    uint32_t sum_ms = a_ms + b_ms;
    return sum_ms < a_ms ? UINT32_MAX : sum_ms;
}

static inline fc_db_t fc_to_db(int32_t value_q7)
{
    return (fc_db_t)FC_SATURATE(value_q7, 16);
}

static inline fc_fine_t fc_db_to_fine(fc_db_t value)
{
    return value * FC_FINE_PER_DB_UNIT;
}

/* Divides by 2^shift, to the nearest. */
static inline int32_t fc_round_shift(int32_t value, int shift)
{
    return (value + (1 << (shift - 1))) >> shift;
}

static inline fc_db_t fc_fine_to_db(fc_fine_t value)
{
    return fc_to_db(fc_round_shift(value, FC_FINE_SHIFT));
}

/* The caller makes sure that the result fits. */
static inline int32_t fc_mul_q30(int32_t value, int32_t factor_q30)
{
    return (int32_t)(((int64_t)value * factor_q30) >> 30);
}

static inline uint32_t fc_high_word(uint32_t a, uint32_t b)
{
    return (uint32_t)(((uint64_t)a * b) >> 32);
}

/* 2^63 / value to 14 bits, never too large, for a value with its top bit set. */
static inline uint32_t fc_reciprocal(uint32_t value)
{
    return 0x7FFFFFFFu / ((value >> 16) + 1) << 16;
}

/* base^exponent for a base from -1 to 1, in at most 32 rounds. */
static inline int32_t fc_power_q30(int32_t base_q30, uint32_t exponent)
{
    int32_t result_q30 = FC_Q30_ONE;
    for (; exponent != 0; exponent >>= 1) {
        if (exponent & 1u) {
            result_q30 = fc_mul_q30(result_q30, base_q30);
        }
        base_q30 = fc_mul_q30(base_q30, base_q30);
    }
    return result_q30;
}

/* `value` must not be 0. */
static inline int fc_leading_zeros(uint32_t value)
{
#ifdef __GNUC__
    return __builtin_clz(value);
#else
    int count = 0;
    for (; value < 0x80000000u; value <<= 1) {
        count++;
    }
    return count;
#endif
}

/* Rounded down. Newton's method from above, in at most 6 rounds. */
static inline uint32_t fc_sqrt(uint32_t value)
{
    if (value == 0) {
        return 0;
    }
    uint32_t root = 1u << ((33 - fc_leading_zeros(value)) / 2);
    for (uint32_t next; (next = (root + value / root) / 2) < root;) {
        root = next;
    }
    return root;
}

/* The spread that a share (0 to 1) of the variance behind `sigma_db` amounts to. */
static inline fc_db_t fc_share_of_sigma(fc_db_t sigma_db, int32_t share_q30)
{
    return fc_to_db(fc_round_shift(sigma_db * (int32_t)fc_sqrt((uint32_t)share_q30), 15));
}

#endif
