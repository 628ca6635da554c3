/* The callee has `gmtime` fill its one record again. */
#include <time.h>
void convert(time_t now) { gmtime(&now); }
void f(time_t now) {
  struct tm *date = gmtime(&now);
  while (date && date->tm_sec < 30) date->tm_sec++, convert(now);
}
