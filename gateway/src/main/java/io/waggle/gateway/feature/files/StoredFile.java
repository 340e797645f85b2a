package io.waggle.gateway.feature.files;

import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A file as it was at one moment.
 *
 * @param version whatever changes when the file does
 * @param coding its content coding, or empty
 * @param content all of a small file, or null
 */
record StoredFile(
    Path path,
    Map<String, Object> version,
    String coding,
    long size,
    long modifiedSecond,
    String modified,
    String entityTag,
    @Nullable ByteBuffer content) {}
