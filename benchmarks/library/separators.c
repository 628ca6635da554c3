/* Each field uses up some of the text. */
#include <string.h>
unsigned f(char *text) {
  unsigned fields = 0;
  while (strsep(&text, ",")) fields++;
  return fields;
}
