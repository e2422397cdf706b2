/* Each unit test program defines unit_suite(); main.c runs it and reports in TAP. */
#ifndef DIGING_TESTS_UNIT_H
#define DIGING_TESTS_UNIT_H

#include <check.h>

Suite *unit_suite(void);

#endif
