"""Writes OTF2 archives through libotf2, from the JSON on standard input. See otf2.js for its shape."""

import json
import sys

import _otf2 as otf2

ENUMS = {
    "MpiCollectiveEnd": {0: otf2.CollectiveOp},
    "NonBlockingCollectiveComplete": {0: otf2.CollectiveOp},
    "MeasurementOnOff": {0: otf2.MeasurementMode},
    "LocationGroup": {2: otf2.LocationGroupType},
    "Location": {2: otf2.LocationType},
    "Region": {4: otf2.RegionRole, 5: otf2.Paradigm, 6: otf2.RegionFlag},
    "Group": {2: otf2.GroupType, 3: otf2.Paradigm, 4: otf2.GroupFlag},
    "Comm": {4: otf2.CommFlag},
    "InterComm": {5: otf2.CommFlag},
    "Attribute": {3: otf2.Type},
}


def typed(name, fields):
    enums = ENUMS.get(name, {})
    return [enums[i](field) if i in enums else field for i, field in enumerate(fields)]


def write_location(archive, location):
    events = otf2.Archive_GetEvtWriter(archive, location["id"])
    attributes = otf2.AttributeList_New()
    for i, (time, name, *fields) in enumerate(location["events"]):
        if location["attributes"] and i % 3 == 0:
            for key in range(location["attributes"]):
                otf2.AttributeList_AddUint64(attributes, key, 2**60)
        getattr(otf2, "EvtWriter_" + name)(events, attributes, time, *typed(name, fields))
    otf2.Archive_CloseEvtWriter(archive, events)

    definitions = otf2.Archive_GetDefWriter(archive, location["id"])
    for kind, mode, pairs in location["tables"]:
        table = otf2.IdMap_Create(otf2.IdMapMode(mode), len(pairs))
        for pair in pairs:
            otf2.IdMap_AddIdPair(table, *pair)
        otf2.DefWriter_WriteMappingTable(definitions, otf2.MappingType(kind), table)
    for time, offset in location["offsets"]:
        otf2.DefWriter_WriteClockOffset(definitions, time, offset, 0.0)
    otf2.Archive_CloseDefWriter(archive, definitions)


def write(folder, definitions, locations):
    chunk = 1 << 18
    archive = otf2.Archive_Open(
        folder, "traces", otf2.FILEMODE_WRITE, chunk, chunk, otf2.SUBSTRATE_POSIX, otf2.COMPRESSION_NONE
    )
    flush = otf2.FlushCallbacks(pre_flush=lambda *_: otf2.FLUSH, post_flush=None)
    otf2.Archive_SetFlushCallbacks(archive, flush, None)
    otf2.Archive_SetSerialCollectiveCallbacks(archive)
    otf2.Archive_OpenEvtFiles(archive)
    otf2.Archive_OpenDefFiles(archive)
    for location in locations:
        write_location(archive, location)
    otf2.Archive_CloseEvtFiles(archive)
    otf2.Archive_CloseDefFiles(archive)
    writer = otf2.Archive_GetGlobalDefWriter(archive)
    for name, *fields in definitions:
        getattr(otf2, "GlobalDefWriter_Write" + name)(writer, *typed(name, fields))
    otf2.Archive_Close(archive)


for each in json.load(sys.stdin):
    write(**each)
