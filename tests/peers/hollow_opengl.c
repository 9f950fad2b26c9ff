/* Stands in for libGL: a driver that makes a context and then has no function to draw with. The renderer panics on it. */
#include <string.h>

void *glXGetProcAddressARB(const char *name);

void *glXGetProcAddress(const char *name) {
    return strncmp(name, "glX", 3) == 0 ? glXGetProcAddressARB(name) : NULL;
}
