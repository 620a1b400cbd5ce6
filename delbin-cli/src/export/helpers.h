#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifndef DELBIN_HELPERS_1
#define DELBIN_HELPERS_1

#ifdef __cplusplus
#define DELBIN_ASSERT(condition) static_assert(condition, #condition)
#else
#define DELBIN_ASSERT(condition) _Static_assert(condition, #condition)
#endif

static inline const uint8_t *delbin_at(const void *data, size_t offset) {
    return (const uint8_t *)data + offset;
}

static inline uint64_t delbin_load(const uint8_t *bytes, unsigned width, bool big) {
    uint64_t value = 0;
    for (unsigned i = 0; i < width; i++) value = value << 8 | bytes[big ? i : width - 1 - i];
    return value;
}

static inline uint64_t delbin_bits(const uint8_t *bytes, unsigned width, bool big, unsigned shift, unsigned bits) {
    uint64_t value = 0;
    for (unsigned bit = shift + bits; bit-- > shift;)
        value = value << 1 | (uint64_t)(bytes[big ? width - 1 - bit / 8 : bit / 8] >> bit % 8 & 1);
    return value;
}

static inline int64_t delbin_signed(uint64_t value, unsigned bits) {
    uint64_t sign = (uint64_t)1 << (bits - 1);
    return value & sign ? -(int64_t)(~value & (sign - 1)) - 1 : (int64_t)value;
}

static inline uint64_t delbin_bcd(uint64_t digits) {
    uint64_t value = 0;
    for (uint64_t weight = 1; digits; digits >>= 4, weight *= 10) value += (digits & 15) * weight;
    return value;
}

static inline float delbin_f32(uint64_t bits) {
    union { uint32_t bits; float value; } both = { (uint32_t)bits };
    return both.value;
}

static inline double delbin_f64(uint64_t bits) {
    union { uint64_t bits; double value; } both = { bits };
    return both.value;
}

#endif

#ifndef DELBIN_HELPERS_2
#define DELBIN_HELPERS_2

static inline uint64_t delbin_digits(const uint8_t *text, unsigned width, unsigned radix) {
    uint64_t value = 0;
    unsigned i = 0;
    while (i < width && text[i] == 0x20) i++;
    for (; i < width && text[i] > 0x20; i++) value = value * radix + (text[i] & 15u) + (text[i] > 0x39 ? 9u : 0u);
    return value;
}

static inline uint64_t delbin_varint(const uint8_t *bytes) {
    uint64_t value = 0;
    for (unsigned i = 0; i < 10; i++) {
        value |= (uint64_t)(bytes[i] & 127u) << 7 * i;
        if (bytes[i] < 128) break;
    }
    return value;
}

#endif
