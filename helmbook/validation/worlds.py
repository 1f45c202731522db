"""The name, in the stored study of fixed truths, of the world in which a model is right."""

RIGHT = "the model's own"
