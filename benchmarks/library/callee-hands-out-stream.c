/* Unknown code may rewind the stream that it is given. */
#include <stdio.h>
void peek(FILE *);
void look(FILE *in) { peek(in); }
void f(FILE *in) {
  while (getc(in) != EOF) look(in);
}
