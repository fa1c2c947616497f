// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_ImageFile_h
#define MongeAmpere_ImageFile_h

#include "image/StoredImage.h"

namespace mongeampere::cli
{
/** Reads a file or a DICOM folder with one value to a voxel. Throws InputError, with the path, on anything else and
 * on damage that ITK's readers let pass. */
StoredImage
ReadImage(const std::string & path);

StoredImage
ReadField(const std::string & path);

/** The same, for an image or a field. */
StoredImage
ReadAnyImage(const std::string & path);

/** Throws if ITK reports a failure, which it does not always do. */
void
WriteImage(const StoredImage & image, const std::string & path);

/** Tells the user of doubts about a file, each once however often it is read. */
void
PrintFileWarnings(const std::vector<std::string> & warnings);

/** Calls read(), and refuses the file as damaged if a library throws. */
void
BlameForErrors(const std::string & path, const std::function<void()> & read);

/** The description of an ITK exception, or the message of any other. */
std::string
Describe(const std::exception & error);
} // namespace mongeampere::cli

#endif
