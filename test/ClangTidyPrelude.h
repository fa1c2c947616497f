// SPDX-License-Identifier: Apache-2.0
// Debian generated ITK's compiler detection for GCC alone, so clang-tidy reads it first while posing as GCC.
#if __has_include(<itk_compiler_detection.h>)
#  pragma push_macro("__clang__")
#  pragma push_macro("__GNUC__")
#  undef __clang__
#  undef __GNUC__
#  define __GNUC__ 12 // NOLINT(bugprone-reserved-identifier)
#  include <itk_compiler_detection.h>
#  pragma pop_macro("__GNUC__")
#  pragma pop_macro("__clang__")
#endif
