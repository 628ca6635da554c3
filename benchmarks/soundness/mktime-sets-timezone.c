/* `mktime` sets the library's variables. */
#include <time.h>
int main(void) {
  struct tm date = {0};
  timezone = 1;
  mktime(&date);
  while (timezone != 1) {}
}
