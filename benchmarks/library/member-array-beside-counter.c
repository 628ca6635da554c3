/* Writes to an array member leave the other members alone. */
struct line { char text[80]; int length; };
void f(struct line *l) {
  while (l->length < 80) l->text[l->length++] = ' ';
}
