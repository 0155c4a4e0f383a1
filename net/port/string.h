/* lwIP's <string.h>. */
#pragma once

#include "lib/string.h"
