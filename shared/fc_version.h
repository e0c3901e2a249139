/* The release of fadecast that these sources are from. Stored formats have versions of their own:
 * FC_LINK_VERSION, FC_PROFILE_VERSION and FC_WIRE_VERSION. */
#ifndef FC_VERSION_H
#define FC_VERSION_H

#define FC_VERSION_MAJOR 0
#define FC_VERSION_MINOR 2
#define FC_VERSION_PATCH 0

/* For comparisons: 1.2.3 is 10203. */
#define FC_VERSION (FC_VERSION_MAJOR * 10000 + FC_VERSION_MINOR * 100 + FC_VERSION_PATCH)

#endif
