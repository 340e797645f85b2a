package io.waggle.lb.source;

import io.waggle.lb.instance.Instance;
import java.util.List;

/**
 * All that a source lists.
 *
 * @param trouble why some of it may be out of date all the same, or empty
 */
public record SourceAnswer(List<Instance> instances, String trouble) {}
