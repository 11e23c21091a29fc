/* What an x86-64 processor and its operating system say that they support. tyee/core/processor.py reads the answer.
 * Every build of the extension holds this function, compiled for the plainest processor, so any of them can be asked
 * before one is imported.
 */
#include <cpuid.h>
#include <stdint.h>

#ifdef _WIN32
__declspec(dllexport)
#endif
void tyee_read_processor(uint32_t registers[4])
{
    unsigned int eax, ebx, ecx, edx;

    registers[0] = __get_cpuid(1, &eax, &ebx, &ecx, &edx) ? ecx : 0;
    registers[1] = __get_cpuid_count(7, 0, &eax, &ebx, &ecx, &edx) ? ebx : 0;
    registers[2] = __get_cpuid(0x80000001, &eax, &ebx, &ecx, &edx) ? ecx : 0;
    registers[3] = 0;
    /* XGETBV is an illegal instruction until the operating system has turned it on. */
    if (registers[0] & bit_OSXSAVE) {
        __asm__ volatile("xgetbv" : "=a"(eax), "=d"(edx) : "c"(0));
        registers[3] = eax;
    }
}
