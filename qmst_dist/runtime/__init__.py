"""Workers, as threads or as Ray actors. They know nothing of trees."""
