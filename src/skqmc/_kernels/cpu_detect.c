#include "isa.h"

#ifndef SKQMC_X86

int detect_isa(void) { return ISA_PORTABLE; }

#else

#ifdef _MSC_VER
#include <immintrin.h>
#include <intrin.h>
static void cpuid(unsigned leaf, unsigned r[4]) { __cpuidex((int *)r, (int)leaf, 0); }
static uint64_t saved_registers(void) { return _xgetbv(0); }
#else
#include <cpuid.h>
static void cpuid(unsigned leaf, unsigned r[4]) { __cpuid_count(leaf, 0, r[0], r[1], r[2], r[3]); }
static uint64_t saved_registers(void)
{
    unsigned low, high;
    __asm__("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return (uint64_t)high << 32 | low;
}
#endif

static int has_all(uint64_t word, uint64_t flags) { return (word & flags) == flags; }

int detect_isa(void)
{
    enum { EAX, EBX, ECX };
    const unsigned fma_popcnt_osxsave_avx = 1u << 12 | 1u << 23 | 1u << 27 | 1u << 28;
    const unsigned bmi_avx2_bmi2 = 1u << 3 | 1u << 5 | 1u << 8;
    const unsigned avx512_f_dq_bw_vl = 1u << 16 | 1u << 17 | 1u << 30 | 1u << 31;
    const unsigned ymm_state = 0x06, zmm_state = 0xe6;
    unsigned r[4];

    cpuid(0, r);
    if (r[EAX] < 7)
        return ISA_PORTABLE;
    cpuid(1, r);
    if (!has_all(r[ECX], fma_popcnt_osxsave_avx) || !has_all(saved_registers(), ymm_state))
        return ISA_PORTABLE;
    cpuid(7, r);
    if (!has_all(r[EBX], bmi_avx2_bmi2))
        return ISA_PORTABLE;
    if (!has_all(r[EBX], avx512_f_dq_bw_vl) || !has_all(saved_registers(), zmm_state))
        return ISA_AVX2;
    return ISA_AVX512;
}

#endif
