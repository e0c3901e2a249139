/* How a tuned constant is written. benchmarks/tune.py searches every one that is defined with
 * these. Private to the core. */
#ifndef FC_TUNED_H
#define FC_TUNED_H

#define DB(value) ((int32_t)((value) * 128 + 0.5))    /* Q7 */
#define RATIO(value) ((int32_t)((value) * 256 + 0.5)) /* Q8 */
#define COUNT(value) (value)

#endif
