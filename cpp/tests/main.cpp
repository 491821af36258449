#define BOOST_TEST_MODULE sstiep
#include <boost/test/included/unit_test.hpp>
