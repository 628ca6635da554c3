/* Waits for another thread. */
#include <pthread.h>
struct job { pthread_mutex_t lock; int done; };
void f(struct job *job) {
  pthread_mutex_lock(&job->lock);
  while (!job->done) pthread_mutex_unlock(&job->lock), pthread_mutex_lock(&job->lock);
}
