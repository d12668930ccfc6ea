@echo off
setlocal
if not exist "%~dp0python\python.exe" goto packed
"%~dp0python\python.exe" -I -B "%~dp0bootstrap.py"
set status=%errorlevel%
if /i not "%~1"=="/quiet" pause
exit /b %status%

:packed
echo Extract the whole zip file first: right-click it, choose Extract All, and run Setup in the new folder.
pause
exit /b 2
