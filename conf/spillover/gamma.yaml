family: gamma
