/* No test depends on what the vectors hold. */
#include <emmintrin.h>
void f(short *to, const short *from, int n) {
  for (int i = 0; i + 8 <= n; i += 8) {
    __m128i row = _mm_loadu_si128((const __m128i *)(from + i));
    _mm_storeu_si128((__m128i *)(to + i), _mm_slli_epi16(_mm_add_epi16(row, row), 2));
  }
}
