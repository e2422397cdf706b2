executable('flood', 'flood.c')
