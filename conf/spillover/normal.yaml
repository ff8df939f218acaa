family: normal
