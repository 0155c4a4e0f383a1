/* lwIP's <stdlib.h>. */
#pragma once

int atoi(const char *digits);
