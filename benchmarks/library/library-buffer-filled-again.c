/* `gmtime` fills one record again and again. */
#include <time.h>
void f(time_t now) {
  struct tm *date = gmtime(&now);
  while (date && date->tm_sec < 30) date->tm_sec++, gmtime(&now);
}
